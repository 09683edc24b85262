import java.nio.file.Files;
import java.nio.file.Path;
import jdk.internal.org.objectweb.asm.ClassReader;
import jdk.internal.org.objectweb.asm.ClassWriter;
import jdk.internal.org.objectweb.asm.ConstantDynamic;
import jdk.internal.org.objectweb.asm.Handle;
import jdk.internal.org.objectweb.asm.Opcodes;
import jdk.internal.org.objectweb.asm.tree.ClassNode;
import jdk.internal.org.objectweb.asm.tree.InvokeDynamicInsnNode;

/** Rewrites the class file of `Linked`, as no Java source has a dynamic constant. */
public final class Concatenation {
    public static void main(String[] args) throws Exception {
        ClassNode linked = new ClassNode();
        new ClassReader(Files.readAllBytes(Path.of(args[0]))).accept(linked, 0);
        String descriptor = "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/Class;)Ljava/lang/String;";
        Handle reset = new Handle(Opcodes.H_INVOKESTATIC, "Linked", "reset", descriptor, false);
        linked.methods.forEach(method -> method.instructions.forEach(instruction -> {
            if (instruction instanceof InvokeDynamicInsnNode call) {
                call.bsmArgs[1] = new ConstantDynamic("text", "Ljava/lang/String;", reset);
            }
        }));
        ClassWriter writer = new ClassWriter(0);
        linked.accept(writer);
        Files.write(Path.of(args[0]), writer.toByteArray());
    }
}
