import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver;
import java.lang.classfile.ClassModel;
import java.lang.classfile.MethodModel;
import java.lang.classfile.MethodTransform;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/** Some programs that are compiled, proved and run together. */
final class Batch {
    private static final int OPEN_RUNS = 8;
    private static final int CLOSED_RUNS = 4;

    /** What bytecert is given. Its class {@code All} calls each program's {@code main}. */
    final Path classes;
    final Path sources;
    private final List<Long> seeds;
    private final Map<String, byte[]> bytes = new TreeMap<>();

    Batch(Path directory, List<Long> seeds, ToolProvider compiler, String release) throws IOException {
        this.seeds = seeds;
        classes = directory.resolve("classes");
        sources = directory.resolve("src");
        Map<String, String> texts = new TreeMap<>();
        StringBuilder all = new StringBuilder("public class All { public static void main(String[] args) {");
        for (long seed : seeds) {
            texts.putAll(new Generator(seed).sources());
            all.append("try { p").append(seed).append(".Main.main(args); } catch (Throwable e) { }");
        }
        texts.put("All", Layout.of(all + "} }"));
        // Stands in for the real one, whose class file is too new for an older release.
        texts.put("Outside", "public class Outside { public interface Subclass {} public static native int meddle(Object o); }");
        List<String> command = new ArrayList<>(List.of("-g", "-proc:none", "-nowarn", "--release", release, "-d", classes.toString()));
        for (Map.Entry<String, String> text : texts.entrySet()) {
            Path file = sources.resolve(text.getKey() + ".java");
            Files.createDirectories(file.getParent());
            command.add(Files.writeString(file, text.getValue()).toString());
        }
        StringWriter messages = new StringWriter();
        if (compiler.run(new PrintWriter(messages), new PrintWriter(messages), command.toArray(String[]::new)) != 0) {
            throw new IllegalStateException("the programs in " + sources + " do not compile:\n" + messages);
        }
        try (Stream<Path> files = Files.walk(classes)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                String name = classes.relativize(file).toString().replace('\\', '/').replace(".class", "");
                if (!name.startsWith("Outside")) {
                    bytes.put(name, Files.readAllBytes(file));
                }
                if (name.startsWith("Outside") || name.startsWith("Hidden")) {
                    Files.delete(file);
                }
            }
        }
    }

    /** Copies the classes into two directories: the input, and a library of those that it builds on. */
    void split(Path input, Path library) throws IOException {
        for (String name : bytes.keySet().stream().filter(name -> !name.startsWith("Hidden")).toList()) {
            Path file = (name.matches(".*/(Util|Other|Base|Kind).*") ? library : input).resolve(name + ".class");
            Files.createDirectories(file.getParent());
            Files.write(file, bytes.get(name));
        }
    }

    /** Runs every program from outside and from its {@code main}, and gives each check with its outcomes. */
    List<Site> run(Map<String, String> requires) throws ReflectiveOperationException {
        Probe.SITES.clear();
        Probe.ENTRIES.clear();
        instrument(requires);
        for (long seed : seeds) {
            Probe.random = new Random(seed);
            for (int run = 0; run < OPEN_RUNS + CLOSED_RUNS; run++) {
                Probe.loader = new Loader();
                Probe.loader.setDefaultAssertionStatus(run % 3 > 0);
                Probe.isSpoiled = false;
                Probe.isClosed = run < CLOSED_RUNS;
                Probe.refuel(600);
                if (Probe.isClosed) {
                    runMain("p" + seed, run);
                } else {
                    Outside.drive("p" + seed);
                }
            }
        }
        return List.copyOf(Probe.SITES);
    }

    private static void runMain(String program, int count) throws ReflectiveOperationException {
        Object args = Collections.nCopies(count, "a").toArray(String[]::new);
        try {
            Class.forName(program + ".Main", true, Probe.loader).getMethod("main", String[].class).invoke(null, args);
        } catch (InvocationTargetException e) {
            if (e.getCause() instanceof VerifyError error) {
                throw error;
            }
        }
    }

    private void instrument(Map<String, String> requires) {
        ClassHierarchyResolver ours = ClassHierarchyResolver.ofResourceParsing(type -> {
            byte[] found = bytes.get(type.descriptorString().replaceAll("^L|;$", ""));
            return found == null ? null : new ByteArrayInputStream(found);
        });
        ClassFile files = ClassFile.of(
                ClassFile.ClassHierarchyResolverOption.of(ours.orElse(ClassHierarchyResolver.defaultResolver()).cached()));
        bytes.replaceAll((name, original) -> {
            ClassModel model = files.parse(original);
            return name.startsWith("Hidden") ? original : files.transformClass(model, (builder, element) -> {
                if (element instanceof MethodModel method && method.code().isPresent()) {
                    builder.transformMethod(method, MethodTransform.transformingCode(
                            java.lang.classfile.CodeTransform.ofStateful(() -> new Instrumenter(name, method, requires))));
                } else {
                    builder.with(element);
                }
            });
        });
    }

    private final class Loader extends ClassLoader {
        Loader() {
            super(Batch.class.getClassLoader());
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            byte[] found = bytes.get(name.replace('.', '/'));
            if (found == null) {
                throw new ClassNotFoundException(name);
            }
            return defineClass(name, found, 0, found.length);
        }
    }
}
