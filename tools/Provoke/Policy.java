import java.lang.classfile.Instruction;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.constant.ConstantDesc;
import java.lang.constant.DirectMethodHandleDesc;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;

/** What the driver may call, and what the driven code may call in the JDK. */
final class Policy {
    static final Pattern JDK = Pattern.compile("(javax?|jdk|sun|com/sun|org/w3c|org/xml|org/ietf)/.*");
    static final Pattern IN_MEMORY = Pattern.compile("java/(lang|lang/ref|lang/annotation|io|nio|nio/charset|math|text"
            + "|util|util/(function|regex|stream|random|zip|concurrent|concurrent/atomic|concurrent/locks)"
            + "|security|security/(spec|interfaces))/[^/]+|java/time/.*|javax/crypto/.*");
    static final Pattern RISKY_TYPE = Pattern.compile("File|Path\\b|URL|URI|Url|Socket|Inet|Dns|Http|Ldap|LDAP|Script"
            + "|Process(Builder|Handle)?\\b|Runtime\\b|Console|ClassLoader|ServiceLoader|Module\\b|Thread(?!Local)|Executor"
            + "|ForkJoin|CompletableFuture|Timer|Cleaner|LockSupport|Unsafe|Reflect|FieldUpdater|Serializ(?!able)"
            + "|Object(In|Out)put|SealedObject|SignedObject|KeyStore|java/lang/Class$");
    static final Pattern RISKY_NAME = Pattern.compile("^(main|wait|notify|notifyAll|getClass|printStackTrace)$"
            + "|(?i:file|socket|exec|exit|sleep|unsafe|reflect|serializ|parallel|stacktrace)");
    /** Harmless look-ups on types that are otherwise refused. */
    static final Pattern ALLOWED_CALL = Pattern.compile("java/lang/(Class\\.(?!newInstance)|Runtime\\.(getRuntime|avail|maxMem)"
            + "|ClassLoader\\.get(System)?ResourceAsStream|Thread\\.(currentThread|interrupt|isInterrupted)"
            + "|reflect/(Array\\.|Modifier\\.|\\w*Type\\w*\\.|(Method|Field|Constructor)\\.(get[A-Z]|is)))"
            + "|java/util/logging/(Logger\\.(getLogger|log|isLoggable|fine|warning)|Level\\.)");
    /** Harmful members of types that are otherwise allowed. */
    static final Pattern REFUSED_CALL = Pattern.compile("java/lang/System\\.(exit|load|set|clear|gc|console|inherited)"
            + "|java/security/Security\\.(add|insert|remove|set)|\\.wait\\(|\\.parallel"
            + "|java/(io/Print(Stream|Writer)|util/Formatter)\\.<init>\\(Ljava/lang/String;");
    static final Map<String, Boolean> types = new HashMap<>(), names = new HashMap<>();

    static boolean safeName(String member) {
        return names.computeIfAbsent(member, _ -> !RISKY_NAME.matcher(member).find());
    }

    static boolean safeType(String type) {
        return types.computeIfAbsent(type, _ -> {
            String name = type.replace('.', '/');
            return !RISKY_TYPE.matcher(name).find() && (!JDK.matcher(name).matches() || IN_MEMORY.matcher(name).matches());
        });
    }

    static boolean safeType(Class<?> type) {
        return type.isArray() ? safeType(type.componentType()) : safeType(type.getName());
    }

    /** Calls within the library always pass, as the callee is guarded in its turn. */
    static boolean safeCall(String owner, String name, String descriptor) {
        if (!JDK.matcher(owner).matches()) return true;
        String call = owner + "." + name + descriptor;
        return ALLOWED_CALL.matcher(call).lookingAt() || safeType(owner) && !REFUSED_CALL.matcher(call).find();
    }

    static boolean safe(Instruction ins) {
        if (ins instanceof InvokeInstruction i)
            return safeCall(i.owner().asInternalName(), i.name().stringValue(), i.type().stringValue());
        if (ins instanceof InvokeDynamicInstruction i)
            for (ConstantDesc argument : i.bootstrapArgs())
                if (argument instanceof DirectMethodHandleDesc h
                        && !safeCall(Library.name(h.owner()), h.methodName(), h.lookupDescriptor())) return false;
        return true;
    }
}
