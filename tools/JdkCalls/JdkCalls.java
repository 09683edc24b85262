import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Reports what JDK methods do, knowing nothing of their contracts.
 *
 * <p>{@code list CLASS...} prints {@code CLASS NAME DESCRIPTOR KIND} for each method and constructor.
 * {@code call CLASS NAME DESCRIPTOR ...} calls each with seeded arguments, and prints for each call
 * {@code INDEX EVENTS RESULT ARGUMENT...}, where an operand is {@code VALUE,OBJECT,LENGTH}.
 */
public final class JdkCalls {
    private static final int CALLS = 250;
    private static final int MAX_CALLS = 20_000;
    private static final int MIN_RETURNS = 20;
    private static final int SEARCH_DEPTH = 4;
    private static final Map<Class<?>, List<Field>> REFERENCES = new IdentityHashMap<>();

    private JdkCalls() {}

    public static void main(String[] args) throws ReflectiveOperationException {
        if (args[0].equals("list")) {
            for (String name : Arrays.copyOfRange(args, 1, args.length)) {
                Class<?> type = load(name);
                members(type).forEach((key, member) -> System.out.println(name + " " + key + " " + kind(type, member)));
            }
            return;
        }
        for (int i = 1; i < args.length; i += 3) {
            Class<?> type = load(args[i]);
            Executable member = members(type).get(args[i + 1] + " " + args[i + 2]);
            member.trySetAccessible();
            Arguments arguments = new Arguments(type, member);
            StringBuilder lines = new StringBuilder();
            int returns = 0;
            for (int calls = 0; calls < CALLS || (returns < MIN_RETURNS && calls < MAX_CALLS); calls++) {
                returns += call(member, arguments, lines.append(i / 3)) ? 1 : 0;
            }
            System.out.print(lines);
        }
    }

    private static Class<?> load(String name) throws ClassNotFoundException {
        return name.equals("[]") ? int[].class : Class.forName(name.replace('/', '.'));
    }

    private static Map<String, Executable> members(Class<?> type) throws NoSuchMethodException {
        Map<String, Executable> members = new TreeMap<>();
        Stream<Method> methods = type.isArray() ? Stream.of(Object.class.getDeclaredMethod("clone")) : Stream.of(type.getMethods());
        methods.forEach(method -> members.put(method.getName() + " " + descriptor(method.getReturnType(), method), method));
        visibleConstructors(type).forEach(constructor -> members.put("<init> " + descriptor(void.class, constructor), constructor));
        return members;
    }

    private static Stream<Constructor<?>> visibleConstructors(Class<?> type) {
        return Stream.of(type.getDeclaredConstructors()).filter(c -> (c.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0);
    }

    private static String descriptor(Class<?> result, Executable member) {
        return MethodType.methodType(result, member.getParameterTypes()).toMethodDescriptorString();
    }

    /** `open` where a subclass outside the JDK can change what the call does. */
    private static String kind(Class<?> type, Executable member) {
        if (Modifier.isStatic(member.getModifiers())) {
            return "static";
        }
        boolean extensible = type.isInterface() || (!Modifier.isFinal(type.getModifiers()) && visibleConstructors(type).count() > 0);
        if (member instanceof Constructor) {
            return Modifier.isAbstract(type.getModifiers()) ? "abstract" : Throwable.class.isAssignableFrom(type) ? "open" : "final";
        }
        return extensible && !Modifier.isFinal(member.getModifiers()) ? "open" : "final";
    }

    private static boolean call(Executable member, Arguments source, StringBuilder line) throws ReflectiveOperationException {
        Object[] args = source.next();
        Object[] before = Stream.of(args).map(arg -> copy(source.storage(arg))).toArray();
        Object result = null;
        List<String> events = new ArrayList<>();
        Spies.called = false;
        try {
            result = invoke(member, args);
            events.add("returned");
        } catch (InvocationTargetException | IllegalArgumentException e) {
            events.add("threw");
        }
        if (Spies.called) {
            events.add("callback");
        }
        if (Modifier.isSynchronized(member.getModifiers())) {
            events.add("synchronized");
        }
        for (int i = 0; i < args.length; i++) {
            if (result != null && result == args[i] || result == null && args[i] == null) {
                events.add("same" + i);
            }
            if (!Objects.deepEquals(before[i], source.storage(args[i]))) {
                events.add("wrote" + i);
            }
            if (args[i] != null && args[i].getClass().isArray() && isRetained(args, i, result)) {
                events.add("kept" + i);
            }
        }
        describe(result, line.append(' ').append(String.join(",", events)));
        Stream.of(args).forEach(arg -> describe(arg, line));
        line.append('\n');
        return events.contains("returned");
    }

    private static Object invoke(Executable member, Object[] args) throws ReflectiveOperationException {
        if (member.getName().equals("clone") && args[0] instanceof int[] array) {
            return array.clone();
        }
        if (Modifier.isStatic(member.getModifiers())) {
            return ((Method) member).invoke(null, args);
        }
        Object[] rest = Arrays.copyOfRange(args, 1, args.length);
        if (member instanceof Constructor<?> constructor) {
            args[0] = constructor.newInstance(rest);
            return null;
        }
        return ((Method) member).invoke(args[0], rest);
    }

    private static Object copy(Object array) {
        if (array == null) {
            return null;
        }
        Object copy = Array.newInstance(array.getClass().getComponentType(), Array.getLength(array));
        System.arraycopy(array, 0, copy, 0, Array.getLength(array));
        return copy;
    }

    private static boolean isRetained(Object[] args, int position, Object result) throws IllegalAccessException {
        Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        boolean retained = reaches(result, args[position], SEARCH_DEPTH, seen);
        for (Object other : args) {
            retained |= other != args[position] && reaches(other, args[position], SEARCH_DEPTH, seen);
        }
        return retained;
    }

    private static boolean reaches(Object from, Object target, int depth, Set<Object> seen) throws IllegalAccessException {
        if (from == target || from == null || from instanceof Class || depth == 0 || !seen.add(from)) {
            return from == target;
        }
        List<Object> next = new ArrayList<>(from instanceof Object[] elements ? Arrays.asList(elements) : List.of());
        for (Field field : REFERENCES.computeIfAbsent(from.getClass(), JdkCalls::references)) {
            next.add(field.get(from));
        }
        for (Object object : next) {
            if (reaches(object, target, depth - 1, seen)) {
                return true;
            }
        }
        return false;
    }

    private static List<Field> references(Class<?> type) {
        return Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass).flatMap(owner -> Stream.of(owner.getDeclaredFields()))
                .filter(field -> !Modifier.isStatic(field.getModifiers()) && !field.getType().isPrimitive() && field.trySetAccessible())
                .toList();
    }

    private static void describe(Object operand, StringBuilder line) {
        Object value = "";
        if (operand instanceof Boolean truth) {
            value = truth ? 1 : 0;
        } else if (operand instanceof Character character) {
            value = (int) character;
        } else if (operand instanceof Long || operand instanceof Integer || operand instanceof Short || operand instanceof Byte) {
            value = operand;
        }
        Object length = "";
        if (operand instanceof String text) {
            length = text.length();
        } else if (operand != null && operand.getClass().isArray()) {
            length = Array.getLength(operand);
        }
        line.append(' ').append(value).append(operand == null ? ",0," : ",1,").append(length);
    }
}
