import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.lang.classfile.Attributes;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.FieldModel;
import java.lang.classfile.Instruction;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.attribute.CodeAttribute;
import java.lang.classfile.instruction.ArrayLoadInstruction;
import java.lang.classfile.instruction.ArrayStoreInstruction;
import java.lang.classfile.instruction.BranchInstruction;
import java.lang.classfile.instruction.ExceptionCatch;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.jar.JarFile;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/** Writes the instrumented copy of the jars, and the plan that tells a worker what to call. */
final class Library {
    record Site(String method, int pc, String kinds) {}

    static final ClassDesc HOOK = ClassDesc.of(Hook.class.getName());
    static final ClassFile FILES = ClassFile.of(ClassFile.StackMapsOption.DROP_STACK_MAPS,
            ClassFile.LineNumbersOption.DROP_LINE_NUMBERS, ClassFile.DebugElementsOption.DROP_DEBUG);
    final Map<String, List<Site>> sites = new HashMap<>(); // per class; line n is element n - 1
    final Map<String, ClassModel> classes = new TreeMap<>();
    final Set<String> plan = new LinkedHashSet<>();

    Library(String jar, List<String> classPath, Path stage) throws IOException {
        try (var copy = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(stage.resolve("library.jar"))))) {
            copy.setLevel(0);
            Set<String> written = new HashSet<>();
            add(jar, true, copy, written);
            for (String dependency : classPath) add(dependency, false, copy, written);
        }
        classes.forEach(this::plan);
    }

    void add(String jar, boolean reported, ZipOutputStream copy, Set<String> written) throws IOException {
        // Of a multi-release jar, the classes that this JVM would load, which are those that `prove` judges.
        try (JarFile zip = new JarFile(new File(jar), false, ZipFile.OPEN_READ, Runtime.version())) {
            for (ZipEntry entry : zip.versionedStream().toList()) {
                String path = entry.getName();
                if (path.startsWith("META-INF/") || path.endsWith("module-info.class") || !written.add(path)) continue;
                byte[] bytes = zip.getInputStream(entry).readAllBytes();
                try {
                    if (path.endsWith(".class")) bytes = instrument(FILES.parse(bytes), reported);
                } catch (IllegalArgumentException e) {
                    System.err.println("Provoke: leaving out " + path + ": " + e.getMessage());
                    continue;
                }
                copy.putNextEntry(new ZipEntry(path));
                copy.write(bytes);
            }
        }
    }

    byte[] instrument(ClassModel model, boolean reported) {
        String owner = model.thisClass().asInternalName();
        List<Site> table = new ArrayList<>();
        byte[] bytes = FILES.transformClass(model, (builder, element) -> {
            if (element instanceof MethodModel m && m.code().orElse(null) instanceof CodeAttribute code)
                builder.withMethodBody(m.methodName(), m.methodType(), m.flags().flagsMask(),
                        out -> rewrite(owner, m.methodName() + "\t" + m.methodType(), code, out, table));
            else builder.with(element);
        });
        if (reported) {
            sites.put(owner, table);
            classes.put(owner, model);
        }
        return bytes;
    }

    /** Gives each site its own line and all else line 0. The added calls keep the stack maps valid. */
    void rewrite(String owner, String method, CodeAttribute code, CodeBuilder out, List<Site> table) {
        Set<Integer> catches = new HashSet<>();
        for (ExceptionCatch c : code.exceptionHandlers()) if (c.catchType().isPresent()) catches.add(code.labelToBci(c.handler()));
        int pc = 0;
        out.lineNumber(0);
        for (CodeElement element : code) {
            if (!(element instanceof Instruction ins)) {
                out.with(element);
                continue;
            }
            if (catches.contains(pc)) hook(out.dup(), "caught", ConstantDescs.CD_Throwable);
            if (ins instanceof BranchInstruction b && code.labelToBci(b.target()) <= pc) hook(out, "loop");
            if (!Policy.safe(ins)) {
                hook(out, "refuse");
                plan.add("skip\t" + owner + "." + method.replace("\t", ""));
            }
            String kinds = table.size() < 0xFFFF ? kinds(ins) : "";
            if (!kinds.isEmpty()) {
                table.add(new Site(method, pc, kinds));
                out.lineNumber(table.size());
            }
            out.with(ins);
            if (kinds.equals("assert")) hook(out, "asserted");
            pc += ins.sizeInBytes();
            if (!kinds.isEmpty() && pc < code.codeLength()) out.lineNumber(0);
        }
        code.findAttribute(Attributes.stackMapTable()).ifPresent(out::with);
    }

    static void hook(CodeBuilder out, String name, ClassDesc... parameters) {
        out.invokestatic(HOOK, name, MethodTypeDesc.of(ConstantDescs.CD_void, parameters));
    }

    static String kinds(Instruction ins) {
        if (ins instanceof ArrayLoadInstruction || ins instanceof ArrayStoreInstruction) return "index null";
        if (ins instanceof InvokeInstruction i) // fillInStackTrace would stamp this line on an older exception
            return i.opcode() == Opcode.INVOKESTATIC || i.name().equalsString("<init>")
                    || i.name().equalsString("fillInStackTrace") ? "" : "null";
        return switch (ins.opcode()) {
            case NEWARRAY, ANEWARRAY, MULTIANEWARRAY -> "size";
            case IDIV, IREM, LDIV, LREM -> "divide";
            case GETFIELD, PUTFIELD, ARRAYLENGTH, ATHROW, MONITORENTER, MONITOREXIT -> "null";
            case CHECKCAST -> "cast";
            case NEW -> ((NewObjectInstruction) ins).className().name().equalsString("java/lang/AssertionError") ? "assert" : "";
            default -> "";
        };
    }

    /** The first five output columns, or null unless that line is a site of that kind. */
    String site(String owner, int line, String kind) {
        List<Site> table = sites.getOrDefault(owner, List.of());
        if (line < 1 || line > table.size()) return null;
        Site site = table.get(line - 1);
        return site.kinds().contains(kind) ? owner + "\t" + site.method() + "\t" + site.pc() + "\t" + kind : null;
    }

    /** Plan rows: `focus CLASS WEIGHT`, `maker TYPE CLASS` (CLASS can supply a TYPE) and `skip METHOD`. */
    void plan(String name, ClassModel model) {
        if (!model.flags().has(AccessFlag.PUBLIC) || !Policy.safeType(name)) return;
        plan.add("focus\t" + name + "\t" + Math.sqrt(10 + sites.get(name).size() + 3 * model.methods().size()));
        for (MethodModel m : model.methods()) {
            if (!m.flags().has(AccessFlag.PUBLIC)) continue;
            if (m.flags().has(AccessFlag.STATIC)) supplies(name, name(m.methodTypeSymbol().returnType()));
            else if (m.methodName().equalsString("<init>") && !model.flags().has(AccessFlag.ABSTRACT)) supplies(name, name);
        }
        for (FieldModel f : model.fields())
            if (f.flags().has(AccessFlag.PUBLIC) && f.flags().has(AccessFlag.STATIC)) supplies(name, name(f.fieldTypeSymbol()));
    }

    void supplies(String maker, String type) {
        if (type.isEmpty() || !plan.add("maker\t" + type + "\t" + maker) || !classes.containsKey(type)) return;
        classes.get(type).superclass().ifPresent(s -> supplies(maker, s.asInternalName()));
        classes.get(type).interfaces().forEach(i -> supplies(maker, i.asInternalName()));
    }

    static String name(ClassDesc type) {
        String descriptor = type.descriptorString();
        return type.isClassOrInterface() ? descriptor.substring(1, descriptor.length() - 1) : "";
    }
}
