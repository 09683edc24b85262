import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** The code that bytecert does not see. It uses public and protected members only, at any moment it gets. */
public final class Outside {
    /** Marks the unseen subclass. */
    public interface Subclass {}

    static final List<Object> REVIVED = new ArrayList<>();

    private static final int ACTIONS = 120;
    private static final int MAX_NESTING = 3;
    private static final int[] EXTREMES = {Integer.MAX_VALUE, Integer.MIN_VALUE, Integer.MAX_VALUE - 1, 1 << 30, 65536, 256, 128, 32, -2};
    private static Outside current;

    private final Random random = Probe.random;
    private final List<Object> known = new ArrayList<>();
    private final List<Member> members = new ArrayList<>();
    private final List<Executable> makers = new ArrayList<>();
    private final Class<?> box;
    private final Object caller;
    private int nesting;

    private Outside(String program) throws ReflectiveOperationException {
        for (String name : List.of("Box", "Base", "Sub", "Util", "Other", "Kind")) {
            collect(Class.forName(program + "." + name, false, Probe.loader));
        }
        Class<?> hidden = Class.forName("Hidden" + program, false, Probe.loader);
        for (Class<?> heir : hidden.getDeclaredClasses()) {
            members.add(heir.getMethod("copy"));
            makers.addAll(List.of(heir.getConstructors()));
        }
        box = Class.forName(program + ".Box", false, Probe.loader);
        caller = hidden.getConstructor().newInstance();
        if (random.nextInt(4) > 0) {
            Class.forName(program + ".Util", true, Probe.loader).getField("callback").set(null, caller);
        }
    }

    /** Drives a freshly loaded program. */
    static void drive(String program) throws ReflectiveOperationException {
        REVIVED.clear();
        current = new Outside(program);
        for (int i = 0; i < ACTIONS && !Probe.isSpoiled; i++) {
            Probe.refuel(60);
            current.act();
            REVIVED.forEach(current::learn);
            REVIVED.clear();
        }
    }

    /** The program has called unseen code, which does what it likes, and then returns or throws. */
    public static int meddle(Object receiver) {
        Outside outside = current;
        outside.learn(receiver);
        outside.nesting++;
        for (int i = outside.random.nextInt(4); i > 0 && outside.nesting <= MAX_NESTING; i--) {
            outside.act();
        }
        outside.nesting--;
        if (outside.random.nextInt(10) == 0) {
            throw new IllegalStateException();
        }
        return outside.number();
    }

    private void collect(Class<?> type) {
        Stream.<Member[]>of(type.getDeclaredFields(), type.getDeclaredMethods(), type.getDeclaredConstructors()).flatMap(Stream::of)
                .filter(member -> (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0)
                .sorted(Comparator.comparing(Member::toString)).forEach(member -> {
                    ((java.lang.reflect.AccessibleObject) member).setAccessible(true);
                    if (member instanceof Constructor || member.getName().equals("of")) {
                        makers.add((Executable) member);
                    } else {
                        members.add(member);
                    }
                });
    }

    private void learn(Object object) {
        if (object != null && !(object instanceof Number) && known.stream().noneMatch(other -> other == object)) {
            known.add(object);
            if (object instanceof Object[] rows) {
                Arrays.asList(rows).forEach(this::learn);
            } else if (object instanceof List<?> list) {
                list.forEach(this::learn);
            }
        }
    }

    private void act() {
        try {
            Member member = members.get(random.nextInt(members.size()));
            boolean isStatic = Modifier.isStatic(member.getModifiers());
            Object receiver = isStatic ? null : recent(member.getDeclaringClass());
            Executable maker = makers.get(random.nextInt(makers.size()));
            if (random.nextInt(25) == 0 || !isStatic && receiver == null && member.getName().startsWith("op")) {
                Object[] args = arguments(maker);
                learn(maker instanceof Constructor<?> constructor ? constructor.newInstance(args) : ((Method) maker).invoke(null, args));
            } else if (random.nextInt(8) == 0) {
                scribble();
            } else if (isStatic || receiver != null) {
                use(member, receiver);
            }
        } catch (InvocationTargetException | Error e) {
            // The program may throw what it likes, and its classes may fail to initialise.
            if ((e instanceof Error ? e : e.getCause()) instanceof VerifyError error) {
                throw error;
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    private void use(Member member, Object receiver) throws ReflectiveOperationException {
        if (member instanceof Method method) {
            learn(method.invoke(receiver, arguments(method)));
        } else if (member instanceof Field field) {
            learn(field.get(receiver));
            if (!Modifier.isFinal(field.getModifiers()) && random.nextBoolean()) {
                field.set(receiver, field.getName().equals("callback") ? caller : value(field.getType()));
            }
        }
    }

    private void scribble() {
        Object array = recent(List.of(int[].class, int[].class, int[][].class, byte[].class).get(random.nextInt(4)));
        if (array != null && Array.getLength(array) > 0) {
            Array.set(array, random.nextInt(Array.getLength(array)), value(array.getClass().getComponentType()));
        }
    }

    /** Mostly one of the latest, so that calls build on each other and arguments alias. */
    private Object recent(Class<?> type) {
        Object found = null;
        for (Object object : known.reversed()) {
            if (type.isInstance(object)) {
                found = object;
                if (random.nextInt(3) > 0) {
                    break;
                }
            }
        }
        return found;
    }

    private Object[] arguments(Executable executable) {
        return Stream.of(executable.getParameterTypes()).map(this::value).toArray();
    }

    private int number() {
        return random.nextInt(8) == 0 ? EXTREMES[random.nextInt(EXTREMES.length)] : random.nextInt(random.nextBoolean() ? 4 : 11) - 1;
    }

    private Object value(Class<?> type) {
        if (type == int.class) {
            return number();
        } else if (type.isPrimitive()) {
            return (byte) number();
        } else if (random.nextInt(14) == 0) {
            return null;
        } else if (type == String.class) {
            return List.of("", "a", "ab", " ", "bab a").get(random.nextInt(5));
        } else if (type.isInterface() || type == Object.class && random.nextInt(3) == 0) {
            return caller;
        } else if (type == Object.class) {
            return value(List.of(String.class, int[].class, int[][].class, int.class, box).get(random.nextInt(5)));
        } else if (!type.isArray() || random.nextInt(4) == 0 && recent(type) != null) {
            return recent(type);
        }
        Object array = Array.newInstance(type.getComponentType(), random.nextInt(6));
        for (int i = 0; i < Array.getLength(array); i++) {
            Array.set(array, i, value(type.getComponentType()));
        }
        learn(array);
        return array;
    }
}
