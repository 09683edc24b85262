import static java.lang.constant.ConstantDescs.CD_Object;

import java.lang.classfile.Attributes;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeTransform;
import java.lang.classfile.Instruction;
import java.lang.classfile.Label;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.classfile.instruction.ArrayLoadInstruction;
import java.lang.classfile.instruction.ArrayStoreInstruction;
import java.lang.classfile.instruction.BranchInstruction;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.IncrementInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LabelTarget;
import java.lang.classfile.instruction.LineNumber;
import java.lang.classfile.instruction.NewMultiArrayInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.classfile.instruction.OperatorInstruction;
import java.lang.classfile.instruction.TypeCheckInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessFlag;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Makes one method tell {@link Probe} the operands of each check. */
final class Instrumenter implements CodeTransform {
    private static final ClassDesc PROBE = ClassDesc.of("Probe");
    private static final Map<String, MethodTypeDesc> PROBES = Stream.of(Probe.class.getMethods())
            .filter(method -> method.getDeclaringClass() == Probe.class)
            .collect(Collectors.toMap(method -> method.getName(),
                    method -> MethodType.methodType(method.getReturnType(), method.getParameterTypes()).describeConstable().orElseThrow()));
    private static final Map<String, Character> OPERATORS = Map.of("ADD", '+', "SUB", '-', "MUL", '*', "DIV", '/');

    private final String owner;
    private final MethodModel method;
    private final Map<String, String> requires;
    private final Map<Integer, Requirement> requirements = new HashMap<>();
    private final Set<Label> earlier = new HashSet<>();
    private CodeBuilder code;
    private int requiredSlot;
    private int firstSpare;
    private int pc;
    private int line;
    /** The site of the assertion whose condition is being evaluated. */
    private int assertion = -1;

    Instrumenter(String owner, MethodModel method, Map<String, String> requires) {
        this.owner = owner;
        this.method = method;
        this.requires = requires;
    }

    @Override
    public void atStart(CodeBuilder builder) {
        code = builder;
        requiredSlot = code.allocateLocal(TypeKind.REFERENCE);
        firstSpare = requiredSlot + 1;
        List<ClassDesc> types = new ArrayList<>(method.methodTypeSymbol().parameterList());
        if (!method.flags().has(AccessFlag.STATIC)) {
            types.addFirst(CD_Object);
        }
        Map<Integer, String> names = new HashMap<>();
        method.code().orElseThrow().findAttribute(Attributes.localVariableTable())
                .ifPresent(table -> table.localVariables().forEach(local -> names.put(local.slot(), local.name().stringValue())));
        List<String> parameters = new ArrayList<>();
        code.loadConstant(types.size()).anewarray(CD_Object);
        int slot = 0;
        for (ClassDesc type : types) {
            TypeKind kind = TypeKind.from(type).asLoadable();
            if (slot > 0 || !method.methodName().equalsString("<init>")) {
                code.dup().loadConstant(parameters.size()).loadLocal(kind, slot);
                if (kind != TypeKind.REFERENCE) {
                    ClassDesc boxed = ClassDesc.of("java.lang.Long");
                    code.conversion(kind, TypeKind.LONG).invokestatic(boxed, "valueOf", MethodTypeDesc.of(boxed,
                            TypeKind.LONG.upperBound()));
                }
                code.aastore();
            }
            parameters.add(names.get(slot));
            slot += kind.slotSize();
        }
        code.loadConstant(Probe.ENTRIES.size()).loadConstant(method.methodName().equalsString("<clinit>") ? 0 : 1);
        call("enter").astore(requiredSlot);
        Probe.ENTRIES.add(new Probe.Entry(owner.replace('/', '.'), parameters, requirements));
    }

    @Override
    public void accept(CodeBuilder builder, CodeElement element) {
        code = builder;
        if (element instanceof LabelTarget target) {
            earlier.add(target.label());
        } else if (element instanceof LineNumber number) {
            line = number.line();
        }
        if (element instanceof Instruction instruction) {
            before(instruction);
            code.with(instruction);
            after(instruction);
            pc += instruction.sizeInBytes();
        } else {
            code.with(element);
        }
    }

    private void before(Instruction instruction) {
        switch (instruction) {
            case ArrayLoadInstruction _ -> access(List.of());
            case ArrayStoreInstruction store -> access(List.of(store.typeKind()));
            case FieldInstruction field when field.opcode() == Opcode.PUTFIELD -> {
                // An inner class sets these on an object that no method may be given yet.
                if (field.name().stringValue().contains("$") && method.methodName().equalsString("<init>")) {
                    site("null");
                } else {
                    receiverBelow(List.of(TypeKind.from(field.typeSymbol())));
                }
            }
            case InvokeInstruction call when call.opcode() != Opcode.INVOKESTATIC && !call.name().equalsString("<init>") ->
                receiverBelow(call.typeSymbol().parameterList().stream().map(TypeKind::from).toList());
            case TypeCheckInstruction cast when cast.opcode() == Opcode.CHECKCAST -> {
                code.dup().dup().instanceOf(cast.type());
                probe("cast", site("cast"));
            }
            case NewMultiArrayInstruction array when array.dimensions() == 2 -> {
                code.dup2();
                probe("size", site("size"));
            }
            case IncrementInstruction increment -> {
                code.iload(increment.slot()).i2l().loadConstant((long) increment.constant());
                overflow('+', TypeKind.INT);
            }
            case BranchInstruction branch when earlier.contains(branch.target()) -> call("loop");
            case OperatorInstruction operator when operator.opcode().name().matches("[IL](ADD|SUB|MUL|DIV|REM|NEG)") ->
                arithmetic(operator.opcode().name().substring(1), operator.typeKind());
            default -> {
                switch (instruction.opcode()) {
                    case GETFIELD, ARRAYLENGTH, ATHROW, MONITORENTER, MONITOREXIT -> receiverBelow(List.of());
                    case NEWARRAY, ANEWARRAY -> {
                        code.dup().iconst_0();
                        probe("size", site("size"));
                    }
                    default -> { }
                }
            }
        }
    }

    private void after(Instruction instruction) {
        if (instruction instanceof FieldInstruction field && field.opcode() == Opcode.GETSTATIC
                && field.name().equalsString("$assertionsDisabled")) {
            assertion = Probe.SITES.size();
            Probe.SITES.add(null);
            code.dup().loadConstant(assertion);
            call("asserting");
        } else if (instruction instanceof NewObjectInstruction created
                && created.className().name().equalsString("java/lang/AssertionError")) {
            probe("asserted", assertion < 0 ? site("assert") : define(assertion, "assert"));
            assertion = -1;
        } else if (instruction instanceof InvokeInstruction call && owner.endsWith("/Base") && call.name().equalsString("<init>")
                && call.owner().asSymbol().equals(CD_Object)) {
            code.aload(0);
            call("registered");
        }
    }

    private void access(List<TypeKind> stored) {
        below(stored, () -> {
            code.dup2().pop();
            probe("receiver", site("null"));
            code.dup2();
            probe("index", site("index"));
        });
    }

    private void receiverBelow(List<TypeKind> operands) {
        below(operands, () -> {
            code.dup();
            probe("receiver", site("null"));
        });
    }

    private void arithmetic(String name, TypeKind kind) {
        below(name.equals("NEG") ? List.of(kind) : List.of(kind, kind), () -> {
            int second = firstSpare + 2;
            if (name.equals("DIV") || name.equals("REM")) {
                code.loadLocal(kind, second).conversion(kind, TypeKind.LONG);
                probe("divide", site("divide"));
            }
            if (name.equals("NEG")) {
                code.lconst_0().loadLocal(kind, firstSpare).conversion(kind, TypeKind.LONG);
                overflow('-', kind);
            } else if (!name.equals("REM")) {
                code.loadLocal(kind, firstSpare).conversion(kind, TypeKind.LONG).loadLocal(kind, second).conversion(kind, TypeKind.LONG);
                overflow(OPERATORS.get(name), kind);
            }
        });
    }

    private void overflow(char operator, TypeKind kind) {
        code.loadConstant(operator).loadConstant(32 * kind.slotSize());
        probe("overflow", site("overflow"));
    }

    /** Emits code while the operands on top of the stack wait in spare locals, two slots apart. */
    private void below(List<TypeKind> operands, Runnable emit) {
        for (int i = operands.size() - 1; i >= 0; i--) {
            code.storeLocal(operands.get(i).asLoadable(), firstSpare + 2 * i);
        }
        emit.run();
        for (int i = 0; i < operands.size(); i++) {
            code.loadLocal(operands.get(i).asLoadable(), firstSpare + 2 * i);
        }
    }

    private int site(String kind) {
        Probe.SITES.add(null);
        return define(Probe.SITES.size() - 1, kind);
    }

    private int define(int number, String kind) {
        String key = Site.key(owner, method.methodName(), method.methodType(), pc, kind);
        Probe.SITES.set(number, new Site(key, line, kind.equals("overflow") || kind.equals("assert") ? -1 : assertion));
        if (requires.containsKey(key)) {
            requirements.put(number, new Requirement(requires.get(key)));
        }
        return number;
    }

    private void probe(String name, int site) {
        code.loadConstant(site).aload(requiredSlot);
        call(name);
    }

    private CodeBuilder call(String name) {
        return code.invokestatic(PROBE, name, PROBES.get(name));
    }
}
