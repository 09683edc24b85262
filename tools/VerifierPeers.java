import java.io.IOException;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.Collections;
import java.util.function.Predicate;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.SimpleVerifier;

/**
 * Runs another offline verifier over jars, for the benchmark. Needs JDK 25.
 *
 * <pre>java VerifierPeers asm|classfile JAR...</pre>
 *
 * Prints how many classes it saw and how many it did not accept.
 */
public final class VerifierPeers {
    private VerifierPeers() {}

    public static void main(String[] args) throws IOException {
        URL[] jars = new URL[args.length - 1];
        for (int i = 1; i < args.length; i++) {
            jars[i - 1] = Path.of(args[i]).toUri().toURL();
        }
        try (URLClassLoader loader = new URLClassLoader(jars, ClassLoader.getPlatformClassLoader())) {
            Predicate<byte[]> accepts = args[0].equals("asm") ? bytes -> asm(bytes, loader) : classFile(loader);
            int classes = 0;
            int refused = 0;
            for (int i = 1; i < args.length; i++) {
                try (ZipFile jar = new ZipFile(args[i])) {
                    for (ZipEntry entry : Collections.list(jar.entries())) {
                        if (entry.getName().endsWith(".class") && !entry.getName().endsWith("module-info.class")) {
                            classes++;
                            refused += accepts.test(jar.getInputStream(entry).readAllBytes()) ? 0 : 1;
                        }
                    }
                }
            }
            System.out.println(classes + " classes, " + refused + " not accepted");
        }
    }

    private static Predicate<byte[]> classFile(ClassLoader loader) {
        ClassHierarchyResolver resolver = ClassHierarchyResolver.ofResourceParsing(loader).cached();
        ClassFile context = ClassFile.of(ClassFile.ClassHierarchyResolverOption.of(resolver));
        return bytes -> context.verify(bytes).isEmpty();
    }

    private static boolean asm(byte[] bytes, ClassLoader loader) {
        ClassNode node = new ClassNode();
        new ClassReader(bytes).accept(node, ClassReader.SKIP_DEBUG);
        try {
            for (MethodNode method : node.methods) {
                SimpleVerifier verifier = new SimpleVerifier(
                        Type.getObjectType(node.name),
                        Type.getObjectType(node.superName),
                        node.interfaces.stream().map(Type::getObjectType).toList(),
                        (node.access & Opcodes.ACC_INTERFACE) != 0);
                verifier.setClassLoader(loader);
                new Analyzer<>(verifier).analyze(node.name, method);
            }
            return true;
        } catch (AnalyzerException | LinkageError failure) {
            return false;
        }
    }
}
