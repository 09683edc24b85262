import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.StringReader;
import java.io.StringWriter;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.Deque;
import java.util.GregorianCalendar;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.SimpleTimeZone;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;

/** Runs episodes: short call sequences around one class, each with its own pool of objects. */
final class Worker {
    record Turn(String name, double weight, double spent) {}

    record Call(Member member, Object[] arguments) {
        @Override
        public String toString() {
            String owner = brief(member.getDeclaringClass());
            StringJoiner text = new StringJoiner(", ", member instanceof Constructor ? "new " + owner + "("
                    : owner + "." + member.getName() + "(", ")");
            for (Object argument : arguments) text.add(show(argument));
            return text.toString().replaceAll("[^ -~]", "?");
        }
    }

    static final PrintStream out = System.out;
    static final Set<String> skipped = new HashSet<>();
    static final Map<String, List<String>> makers = new HashMap<>();
    static final Map<String, Integer> strikes = new HashMap<>(); // how often a member was cut short
    static Random random;
    static volatile Call call;

    final URLClassLoader loader;
    final Map<Class<?>, List<Member>> statics = new HashMap<>(), instance = new HashMap<>();
    final List<Object> pool = new ArrayList<>();
    double wildness; // the chance of an awkward argument
    boolean tame;    // no huge numbers, as they have stalled this member before
    int length;      // of the latest array or string

    Worker(URL jar) {
        loader = new URLClassLoader(new URL[] {jar}, Worker.class.getClassLoader());
    }

    public static void main(String[] args) throws IOException {
        random = new Random(Long.parseLong(args[1]));
        var turns = new PriorityQueue<>(Comparator.comparingDouble(Turn::spent));
        for (String line : Files.readAllLines(Path.of(args[0], "plan.tsv"))) {
            String[] f = line.split("\t");
            switch (f[0]) {
                case "focus" -> turns.add(new Turn(f[1], Double.parseDouble(f[2]), random.nextDouble()));
                case "maker" -> makers.computeIfAbsent(f[1], _ -> new ArrayList<>()).add(f[2]);
                default -> skipped.add(f[1]);
            }
        }
        System.setIn(InputStream.nullInputStream());
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        System.setErr(System.out);
        out.println("ready");
        Thread driver = Thread.currentThread();
        new Thread(() -> watch(driver, Long.parseLong(args[2]))).start();
        URL jar = Path.of(args[0], "library.jar").toUri().toURL();
        Worker worker = new Worker(jar);
        while (!turns.isEmpty()) { // time is shared by weight; fruitful episodes cost less, idle ones more
            Turn turn = turns.remove();
            long start = System.nanoTime();
            int known = Hook.seen.size();
            Call before = call;
            try {
                worker.episode(turn.name());
            } catch (Exception | Error e) {
                // abandoned, or the class does not link
            }
            worker.pool.clear();
            // Static state may be half updated too, unless an allocation simply failed: load it afresh.
            if (Hook.spoiled != null && !(Hook.spoiled instanceof OutOfMemoryError && heapIsFree())) {
                worker.loader.close();
                worker = new Worker(jar);
            }
            Hook.spoiled = null;
            double cost = call == before ? 20e6 : (System.nanoTime() - start) * (Hook.seen.size() > known ? 0.2 : 1);
            turns.add(new Turn(turn.name(), turn.weight(), turn.spent() + cost / turn.weight()));
        }
    }

    static boolean heapIsFree() {
        Runtime heap = Runtime.getRuntime();
        return heap.totalMemory() - heap.freeMemory() < heap.maxMemory() / 2;
    }

    /** Ends this JVM at the deadline, or when one call blocks or spins inside the JDK. */
    static void watch(Thread driver, long deadline) {
        try {
            Call last = null;
            for (int ticks = 0; System.currentTimeMillis() < deadline; Thread.sleep(100)) {
                ticks = call != null && call == last ? ticks + 1 : 0;
                last = call;
                if (ticks == 3) driver.interrupt();
                if (ticks == 15) {
                    out.println("hang\t" + key(last.member()));
                    break;
                }
            }
        } catch (InterruptedException e) {
            // halt below
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }

    void episode(String name) throws ClassNotFoundException {
        Class<?> focus = load(name);
        wildness = pick(0.02, 0.1, 0.3);
        Object subject = null;
        for (int step = 0; step < 40; step++) {
            if (step % 10 == 0 && (subject == null || chance(0.3))) subject = construct(focus, 0);
            Object receiver = chance(0.25) && !pool.isEmpty() ? pick(pool) : subject;
            if (receiver != null && receiver.getClass().getClassLoader() != loader) receiver = subject;
            if (receiver != null && (chance(0.8) || statics(focus).isEmpty())) perform(instance(receiver.getClass()), receiver, 0);
            else perform(statics(focus), null, 0);
        }
    }

    Class<?> load(String name) throws ClassNotFoundException {
        return Class.forName(name.replace('/', '.'), false, loader);
    }

    /** Calls one of the members (or reads a static field, or writes an instance field) and pools the result. */
    Object perform(List<Member> members, Object receiver, int depth) {
        if (members.isEmpty()) return null;
        Member member = pick(members);
        String key = key(member);
        int stalls = strikes.getOrDefault(key, 0);
        if (stalls >= 3 || skipped.contains(key)) return null;
        Class<?>[] types = member instanceof Executable e ? e.getParameterTypes()
                : receiver == null ? new Class<?>[0] : new Class<?>[] {((Field) member).getType()};
        Object[] arguments = new Object[types.length];
        for (int i = 0; i < types.length; i++) {
            tame = stalls > 0;
            arguments[i] = value(types[i], depth);
        }
        Object result = null;
        Thread.interrupted();
        Hook.fuel = Hook.FUEL;
        call = new Call(member, arguments);
        try {
            if (member instanceof Constructor<?> c) result = c.newInstance(arguments);
            else if (member instanceof Method m) result = m.invoke(receiver, arguments);
            else if (receiver == null) result = ((Field) member).get(null);
            else ((Field) member).set(receiver, arguments[0]);
        } catch (InvocationTargetException e) {
            Hook.caught(e.getCause());
        } catch (ReflectiveOperationException | IllegalArgumentException | Error e) {
            Hook.caught(e);
        }
        if (Hook.spoiled != null) {
            strikes.merge(key, 1, Integer::sum);
            throw Hook.ABANDON;
        }
        if (result == null || !Policy.safeType(result.getClass())) return null;
        if (result.getClass().isArray() || result.getClass().getClassLoader() == loader) pool.add(result);
        return result;
    }

    /** The public constructors, static methods and constants of a public class. */
    List<Member> statics(Class<?> type) {
        return statics.computeIfAbsent(type, _ -> {
            List<Member> members = new ArrayList<>();
            if (!Modifier.isAbstract(type.getModifiers())) members.addAll(List.of(type.getConstructors()));
            for (Method m : type.getMethods()) if (isStatic(m)) members.add(m);
            for (Field f : type.getFields()) if (isStatic(f) && f.getType().getClassLoader() == loader) members.add(f);
            members.removeIf(m -> !usable(m));
            return members;
        });
    }

    /** The methods and writable fields that an object offers through its public supertypes. */
    List<Member> instance(Class<?> type) {
        return instance.computeIfAbsent(type, _ -> {
            Map<String, Member> members = new TreeMap<>();
            Set<String> refused = new HashSet<>();
            Set<Class<?>> visited = new HashSet<>();
            Deque<Class<?>> supertypes = new ArrayDeque<>(List.of(type));
            while (!supertypes.isEmpty()) {
                Class<?> c = supertypes.remove();
                if (c == Object.class || !visited.add(c)) continue;
                if (c.getSuperclass() != null) supertypes.add(c.getSuperclass());
                supertypes.addAll(List.of(c.getInterfaces()));
                for (Method m : c.getDeclaredMethods()) {
                    if (isStatic(m) || !Modifier.isPublic(m.getModifiers())) continue;
                    if (skipped.contains(key(m))) refused.add(signature(m));
                    else if (usable(m)) members.putIfAbsent(signature(m), m);
                }
            }
            for (Field f : type.getFields())
                if (!isStatic(f) && !Modifier.isFinal(f.getModifiers()) && usable(f)) members.put(f.getName(), f);
            members.keySet().removeAll(refused);
            return List.copyOf(members.values());
        });
    }

    static boolean usable(Member m) {
        return Modifier.isPublic(m.getModifiers()) && Modifier.isPublic(m.getDeclaringClass().getModifiers())
                && Policy.safeType(m.getDeclaringClass()) && Policy.safeType(result(m)) && Policy.safeName(m.getName())
                && (!(m instanceof Executable e) || Arrays.stream(e.getParameterTypes()).allMatch(Policy::safeType));
    }

    static boolean isStatic(Member m) {
        return Modifier.isStatic(m.getModifiers());
    }

    static Class<?> result(Member m) {
        return m instanceof Method method ? method.getReturnType() : m instanceof Field f ? f.getType() : m.getDeclaringClass();
    }

    static String signature(Member m) {
        if (!(m instanceof Executable e)) return m.getName();
        return (m instanceof Method ? m.getName() : "<init>")
                + MethodType.methodType(m instanceof Method ? result(m) : void.class, e.getParameterTypes()).descriptorString();
    }

    static String key(Member m) {
        return m.getDeclaringClass().getName().replace('.', '/') + "." + signature(m);
    }

    /** An object of this type from the library's own constructors, factories and constants, or null. */
    Object construct(Class<?> type, int depth) {
        List<String> owners = makers.getOrDefault(type.getName().replace('.', '/'), List.of());
        for (int attempt = 0; attempt < 3 - depth && !owners.isEmpty(); attempt++) {
            try {
                Class<?> owner = type.getClassLoader() == loader && !Modifier.isAbstract(type.getModifiers()) && chance(0.5)
                        ? type : load(pick(owners));
                Object made = perform(statics(owner).stream().filter(m -> type.isAssignableFrom(result(m))).toList(), null, depth + 1);
                if (made != null) return made;
            } catch (ClassNotFoundException | LinkageError e) {
                // needs a class that is not on the class path
            }
        }
        return null;
    }

    static final List<String> STRINGS = List.of("", "a", "ab", "abc", "A b", " ", "0", "1", "-1", "1.5e3", "0x1F", "00ff",
            "QUJD", "1.2.3", "UTF-8", "a,b,,c", "${a}", "{0}", "%s", "\\", "\\u12", "'", "&#x41;", "\n", "\u00e9", "\uffff",
            "\ud800", "\ud83d\ude00", "[1,2]", "{\"a\":[true,null]}", "2001-02-03T04:05:06", "yyyy-MM-dd", "P1D", "(");

    /** An argument. Depth bounds the nesting of calls; at 3 or more, no library code runs. */
    Object value(Class<?> type, int depth) {
        if (type.isPrimitive()) return primitive(type);
        // Outside code can't make, or cast to, a type that is not public.
        if (chance(wildness / 3) || !Policy.safeType(type) || !Modifier.isPublic(type.getModifiers())) return null;
        if (chance(type == Object.class || type.isArray() ? 0.2 : 0.5)) {
            List<Object> fitting = pool.stream().filter(type::isInstance).toList();
            if (!fitting.isEmpty()) return pick(fitting);
        }
        if (type.isArray()) return array(type.componentType(), size(type.componentType().isPrimitive()), depth);
        if (type == Object.class || type == Comparable.class)
            return chance(wildness) ? value(pick(String.class, Long.class, Double.class, int[].class), 3) : (Object) random.nextInt(6);
        Class<?> unboxed = type == Number.class ? int.class : MethodType.methodType(type).unwrap().returnType();
        if (unboxed.isPrimitive()) return primitive(unboxed);
        boolean own = type.getClassLoader() == loader;
        if (type.isEnum() && !own) return pick(type.getEnumConstants());
        boolean open = type.isInterface() && !type.isSealed();
        Object made = null;
        if (!(open && chance(wildness / 2))) {
            if (!own && chance(0.8)) made = fromJdk(type);
            if (made == null) made = construct(type, depth);
            if (made == null && !own) made = fromJdk(type);
        }
        return made == null && open ? stranger(type) : made;
    }

    /** An implementation by unseen code: every method gives an arbitrary answer. */
    Object stranger(Class<?> type) {
        return Proxy.newProxyInstance(loader, new Class<?>[] {type}, (_, method, _) -> {
            Hook.fuel -= 100;
            Hook.loop();
            return value(method.getReturnType(), 3);
        });
    }

    int size(boolean primitive) {
        if (chance(0.4) && (primitive || length < 6)) return length;
        return length = primitive && chance(0.5) ? pick(8, 16, 16, 24, 32, 64, 257) : random.nextInt(6);
    }

    Object array(Class<?> element, int size, int depth) {
        Object array = Array.newInstance(element, size);
        int width = random.nextInt(5);
        boolean noise = element == byte.class && chance(0.6);
        for (int i = 0; i < size; i++)
            Array.set(array, i, noise ? (Object) (byte) random.nextInt()
                    : element.isArray() && !chance(wildness) ? array(element.componentType(), width, depth + 1)
                    : value(element, depth + 1));
        if (depth == 0) pool.add(array);
        length = size;
        return array;
    }

    Object primitive(Class<?> type) {
        long n = !chance(wildness) ? (chance(0.7) ? pick(0, 0, 0, 1, 1, 2, 3, 4) : pick(length, length, 5, 8, 16, 32, 64, 128))
                : tame || chance(0.7) ? pick(-1, -1, -2, 0, length - 1, length, length + 1, 255, 256, random.nextInt(1000))
                : type == long.class && chance(0.5) ? pick(Long.MIN_VALUE, Long.MAX_VALUE, 1L << 32, random.nextLong())
                : pick(Integer.MIN_VALUE, Integer.MIN_VALUE + 1, Integer.MAX_VALUE, Integer.MAX_VALUE - 1, 1 << 30, 1 << 16);
        double real = chance(wildness) ? pick(Double.NaN, Double.POSITIVE_INFINITY, -1e300, -0.0, 1e-300)
                : chance(0.5) ? n : random.nextDouble();
        return switch (type.getName()) {
            case "boolean" -> chance(0.5);
            case "byte" -> (byte) n;
            case "short" -> (short) n;
            case "char" -> chance(wildness) ? (char) n : (char) random.nextInt(32, 127);
            case "int" -> (int) n;
            case "long" -> n;
            case "float" -> (float) real;
            case "double" -> real;
            default -> null;
        };
    }

    /** A plain in-memory JDK object, or null if the type is not one of these. */
    Object fromJdk(Class<?> type) {
        if (!type.getName().startsWith("java.")) return null;
        String text = chance(0.7) ? pick(STRINGS) : pick(STRINGS) + pick(STRINGS);
        List<Integer> items = random.ints(random.nextInt(5), 0, 6).boxed().toList();
        Map<Integer, Integer> map = new HashMap<>();
        items.forEach(item -> map.put(item, item + 1));
        if (type == String.class || type == CharSequence.class) length = text.length();
        return switch (brief(type)) {
            case "String", "CharSequence" -> text;
            case "StringBuilder", "Appendable" -> new StringBuilder(text);
            case "StringBuffer" -> new StringBuffer(text);
            case "Iterable", "Collection", "List", "ArrayList" -> new ArrayList<>(items);
            case "Queue", "Deque" -> new LinkedList<>(items);
            case "Set", "SortedSet", "NavigableSet" -> new TreeSet<>(items);
            case "Iterator", "ListIterator" -> new ArrayList<>(items).listIterator();
            case "Enumeration" -> Collections.enumeration(items);
            case "Vector" -> new Vector<>(items);
            case "Map", "HashMap" -> map;
            case "SortedMap", "NavigableMap" -> new TreeMap<>(map);
            case "Hashtable" -> new Hashtable<>(map);
            case "Comparator" -> Comparator.naturalOrder();
            case "InputStream" -> new ByteArrayInputStream(bytes());
            case "DataInput", "DataInputStream" -> new DataInputStream(new ByteArrayInputStream(bytes()));
            case "OutputStream" -> new ByteArrayOutputStream();
            case "DataOutput", "DataOutputStream" -> new DataOutputStream(new ByteArrayOutputStream());
            case "Reader", "Readable" -> new StringReader(text);
            case "Writer" -> new StringWriter();
            case "ByteBuffer" -> ByteBuffer.wrap(bytes());
            case "CharBuffer" -> CharBuffer.wrap(text.toCharArray());
            case "Charset" -> pick(StandardCharsets.UTF_8, StandardCharsets.UTF_16, StandardCharsets.US_ASCII);
            case "BigInteger" -> BigInteger.valueOf((long) primitive(long.class));
            case "BigDecimal" -> BigDecimal.valueOf((long) primitive(long.class), random.nextInt(3));
            case "Random" -> new Random(random.nextLong());
            case "SecureRandom" -> new java.security.SecureRandom();
            case "Locale" -> pick(Locale.ROOT, Locale.US, Locale.JAPAN);
            case "Date" -> new Date((long) primitive(long.class));
            case "Calendar" -> new GregorianCalendar(2001, Calendar.FEBRUARY, 3);
            case "TimeZone" -> new SimpleTimeZone(0, "UTC");
            case "BitSet" -> BitSet.valueOf(bytes());
            default -> null;
        };
    }

    byte[] bytes() {
        return (byte[]) array(byte.class, size(true), 3);
    }

    /** Describes an argument without running any library code. */
    static String show(Object value) {
        return switch (value) {
            case null -> "null";
            case String s -> '"' + s + '"';
            case Character c -> "'" + c + "'";
            case Boolean _, Byte _, Short _, Integer _, Long _, Float _, Double _ -> value.toString();
            case Proxy p -> "any " + brief(p.getClass().getInterfaces()[0]);
            default -> !value.getClass().isArray() ? brief(value.getClass())
                    : brief(value.getClass()).replaceFirst("\\[", "[" + Array.getLength(value));
        };
    }

    static String brief(Class<?> type) {
        return type.getTypeName().substring(type.getTypeName().lastIndexOf('.') + 1);
    }

    static boolean chance(double probability) {
        return random.nextDouble() < probability;
    }

    static <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    @SafeVarargs
    static <T> T pick(T... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
