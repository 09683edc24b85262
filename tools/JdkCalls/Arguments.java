import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Modifier;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;

/** Seeded arguments for one method, the receiver first: small, at a boundary, null, or a spy. */
final class Arguments {
    private static final long[] BOUNDARIES = {
        32, 36, 64, 128, 256, 0xD800, 0xDC00, 0x10000, 0x110000, 1L << 30, 1L << 31, 1L << 32, 1L << 62, Long.MIN_VALUE,
    };
    private static final double[] REALS = {0, -0.0, 1, -2.5, Double.NaN, Double.MIN_VALUE, Double.MAX_VALUE, Double.NEGATIVE_INFINITY};
    private static final String[] WORDS = {
        "", "", "a", "b", "A", " ", "1", "12", "-7", "\u00df", "\u0130", "\ud83d\ude00", "\ud83d", "\ude00",
    };
    private static final String[] NAMES = {"UTF-8", "java.lang.String", "toString", "SECONDS", "%s", "MAX_VALUE", "SPACE"};

    private final Random random = new Random(1);
    private final Class<?> owner;
    private final Executable member;
    private final Map<Object, Object> wrapped = new IdentityHashMap<>();
    private final Map<Class<?>, List<Supplier<Object>>> fitting = new IdentityHashMap<>();
    /** Where a large number would only cost time. */
    private final boolean smallOnly;

    Arguments(Class<?> owner, Executable member) {
        this.owner = owner;
        this.member = member;
        smallOnly = owner.getPackageName().equals("java.math") || member.getName().equals("allocateDirect");
    }

    Object[] next() throws ReflectiveOperationException {
        wrapped.clear();
        List<Object> args = new ArrayList<>();
        if (!Modifier.isStatic(member.getModifiers())) {
            args.add(member instanceof Constructor ? null : receiver());
        }
        for (Class<?> type : member.getParameterTypes()) {
            args.add(type.isPrimitive() || random.nextInt(10) > 0 ? make(type) : null);
        }
        return args.toArray();
    }

    /** The array that the argument is or wraps, if any. */
    Object storage(Object argument) {
        return argument != null && argument.getClass().isArray() ? argument : wrapped.get(argument);
    }

    @SuppressWarnings("unchecked")
    private Object receiver() throws ReflectiveOperationException {
        if (owner.isArray() || owner == String.class || !candidates(owner).isEmpty() && !Collection.class.isAssignableFrom(owner)) {
            return make(owner);
        }
        Object receiver = owner.getConstructor().newInstance();
        for (int i = random.nextInt(4); i > 0 && receiver instanceof Collection; i--) {
            ((Collection<Object>) receiver).add(text());
        }
        return receiver;
    }

    private Object make(Class<?> type) {
        if (type.isPrimitive()) {
            return primitive(type);
        }
        if (type == String.class) {
            return text();
        }
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), random.nextInt(3) == 0 ? 0 : random.nextInt(8));
            for (int i = 0; i < Array.getLength(array); i++) {
                Array.set(array, i, type == Object[].class ? text() : make(type.getComponentType()));
            }
            return array;
        }
        if (type == Object.class && random.nextInt(3) > 0) {
            return random.nextInt(3) == 0 ? text() : make(random.nextInt(4) == 0 ? Object[].class : int[].class);
        }
        List<Supplier<Object>> candidates = candidates(type);
        Object made = candidates.isEmpty() ? null : candidates.get(random.nextInt(candidates.size())).get();
        return made != null && type.isInterface() && random.nextBoolean() ? Spies.forwarding(type, made) : made;
    }

    private Object primitive(Class<?> type) {
        long boundary = BOUNDARIES[random.nextInt(BOUNDARIES.length)] + random.nextInt(3) - 1;
        long number = switch (random.nextInt(smallOnly ? 6 : 9)) {
            case 0, 1, 2 -> random.nextInt(3);
            case 3, 4, 5 -> random.nextInt(12) - 3;
            case 6 -> "ab 1".charAt(random.nextInt(4));
            case 7 -> random.nextBoolean() ? boundary : -boundary;
            default -> random.nextBoolean() ? 1L << (type == long.class ? 63 : 31) : random.nextLong();
        };
        return switch (type.getName()) {
            case "boolean" -> Boolean.valueOf(random.nextBoolean());
            case "byte" -> Byte.valueOf((byte) number);
            case "short" -> Short.valueOf((short) number);
            case "char" -> Character.valueOf((char) number);
            case "int" -> Integer.valueOf((int) number);
            case "long" -> Long.valueOf(number);
            case "float" -> Float.valueOf((float) REALS[random.nextInt(REALS.length)]);
            default -> Double.valueOf(REALS[random.nextInt(REALS.length)]);
        };
    }

    private String text() {
        if (random.nextInt(5) == 0) {
            return NAMES[random.nextInt(NAMES.length)];
        }
        StringBuilder text = new StringBuilder();
        for (int words = random.nextBoolean() ? 1 : random.nextInt(6); words > 0; words--) {
            text.append(WORDS[random.nextInt(WORDS.length)]);
        }
        return text.toString();
    }

    private Buffer buffer(java.util.function.Function<ByteBuffer, Buffer> view) {
        byte[] bytes = new byte[random.nextInt(64)];
        random.nextBytes(bytes);
        Buffer buffer = view.apply(ByteBuffer.wrap(bytes));
        wrapped.put(buffer, buffer.hasArray() ? buffer.array() : bytes);
        return buffer.position(random.nextInt(buffer.limit() + 1) / 2).mark();
    }

    private List<Supplier<Object>> candidates(Class<?> type) {
        return fitting.computeIfAbsent(type, key -> samples().stream().filter(sample -> type.isInstance(sample.get())).toList());
    }

    private Object pick(Object... choices) {
        return choices[random.nextInt(choices.length)];
    }

    private List<Supplier<Object>> samples() {
        List<Supplier<Object>> samples = new ArrayList<>(List.of(
                this::text,
                () -> new StringBuilder(text()),
                () -> new StringBuffer(text()),
                () -> pick(int.class, String.class, Integer.class, Object[].class, Runnable.class, java.util.concurrent.TimeUnit.class),
                () -> pick((Object[]) java.util.concurrent.TimeUnit.values()),
                () -> pick((Object[]) String.class.getMethods()),
                () -> pick((Object[]) String.class.getConstructors()),
                () -> pick((Object[]) Integer.class.getFields()),
                () -> pick(java.util.Optional.empty(), java.util.Optional.of("a")),
                () -> new java.math.BigInteger(random.nextInt(80), random).subtract(java.math.BigInteger.TEN),
                () -> java.math.BigDecimal.valueOf(random.nextInt(9), 1),
                () -> java.math.MathContext.DECIMAL32,
                () -> java.math.RoundingMode.UP,
                () -> java.util.Locale.ROOT,
                () -> java.util.Locale.Category.FORMAT,
                () -> java.nio.ByteOrder.LITTLE_ENDIAN,
                () -> java.util.regex.Pattern.compile("(a)"),
                () -> java.util.regex.Pattern.compile("(a)").matcher(text()),
                () -> new java.util.SplittableRandom(random.nextLong()),
                () -> new java.util.concurrent.atomic.AtomicIntegerArray(random.nextInt(3)),
                () -> new java.util.concurrent.atomic.AtomicLongArray(random.nextInt(3)),
                () -> new java.util.concurrent.atomic.AtomicReferenceArray<>(random.nextInt(3)),
                () -> java.util.BitSet.valueOf(new long[] {random.nextInt(99)}),
                () -> new ArrayList<>(List.of(text())),
                () -> new java.util.HashSet<>(List.of(text())),
                () -> new java.util.HashMap<>(),
                () -> String.CASE_INSENSITIVE_ORDER,
                () -> (Supplier<Object>) RuntimeException::new,
                () -> (java.util.function.Function<Object, Object>) java.util.Optional::of,
                () -> (java.util.function.Predicate<Object>) java.util.Objects::nonNull,
                () -> (java.util.function.IntUnaryOperator) i -> i,
                () -> (java.util.function.IntToLongFunction) i -> i,
                () -> (java.util.function.IntToDoubleFunction) i -> i,
                () -> (java.util.function.IntFunction<Object>) String::valueOf,
                Runtime::getRuntime,
                () -> buffer(bytes -> bytes),
                () -> buffer(ByteBuffer::asCharBuffer),
                () -> buffer(ByteBuffer::asShortBuffer),
                () -> buffer(ByteBuffer::asIntBuffer),
                () -> buffer(ByteBuffer::asLongBuffer),
                () -> buffer(ByteBuffer::asFloatBuffer),
                () -> buffer(ByteBuffer::asDoubleBuffer),
                () -> buffer(bytes -> CharBuffer.allocate(8)),
                () -> buffer(bytes -> java.nio.ShortBuffer.allocate(8)),
                () -> buffer(bytes -> java.nio.IntBuffer.allocate(8)),
                () -> buffer(bytes -> java.nio.LongBuffer.allocate(8)),
                () -> buffer(bytes -> java.nio.FloatBuffer.allocate(8)),
                () -> buffer(bytes -> java.nio.DoubleBuffer.allocate(8)),
                () -> CharBuffer.wrap((CharSequence) Spies.forwarding(CharSequence.class, text()))));
        // A contract of Random itself says nothing of its subclasses.
        samples.add(owner == Random.class ? () -> new Random(random.nextLong()) : java.util.concurrent.ThreadLocalRandom::current);
        for (Class<?> type : List.of(boolean.class, byte.class, short.class, char.class, int.class, long.class, float.class,
                double.class)) {
            samples.add(() -> primitive(type));
        }
        Spies.all().forEach(spy -> samples.add(() -> spy));
        return samples;
    }
}
