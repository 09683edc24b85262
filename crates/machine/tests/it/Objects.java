interface Shape {
    int area();
}

interface Polite {
    default int greet() { return 1; }
}

interface Formal extends Polite {
    default int greet() { return 2; }
}

abstract class Base implements Shape {
    static int made;
    static { System.out.println("Base"); }
    int side;
    Base next;

    Base(int side) { this.side = side; made++; }
    int scale() { return 1; }
    private int secret() { return 7; }
    int reveal() { return secret(); }
}

class Square extends Base {
    static long[] table = {1L << 40, 2};
    static { System.out.println("Square"); }

    Square() { this(3); }
    Square(int side) { super(side); }
    public int area() { return side * side * scale(); }
    int secret() { return 8; }
}

class Cube extends Square {
    int side = 100;

    int scale() { return super.scale() + 5; }
}

class Butler implements Polite, Formal {}

class Broken {
    static int value = 1 / Objects.zero;
}

class Fault extends RuntimeException {
    int code;

    Fault(int code) { super("fault"); this.code = code; }
}

public class Objects {
    static int zero;

    static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

    static int attempt(int which, Object object) {
        try {
            switch (which) {
                case 0: return ((Base) object).next.side;
                case 1: return ((String) object) == null ? 0 : 1;
                case 2: { Object[] squares = new Cube[1]; squares[0] = object; return 0; }
                case 3: case 4: return Broken.value;
                case 5: throw new Fault(which);
                case 6: return new int[2][zero - 1].length;
                case 7: synchronized (object) { return Square.table[which] > 0 ? 1 : 0; }
                default: return Math.max(Math.abs(-which), 3);
            }
        } catch (Fault fault) {
            return 100 + fault.code;
        } catch (NullPointerException | ClassCastException | ArrayStoreException e) {
            return e instanceof NullPointerException ? -1 : e instanceof ClassCastException ? -2 : -3;
        } catch (LinkageError e) {
            return e instanceof NoClassDefFoundError ? -4 : -5;
        } catch (Exception e) {
            return e instanceof IndexOutOfBoundsException ? -6 : -7;
        } finally {
            Base.made += 10;
        }
    }

    public static void main(String[] args) {
        Shape[] shapes = {new Square(4), new Cube()};
        for (Shape shape : shapes) {
            System.out.println(shape.area() + ((Base) shape).reveal());
        }
        System.out.println(((Cube) shapes[1]).side - ((Base) shapes[1]).side);
        for (int which = 0; which < 9; which++) {
            System.out.println(attempt(which, shapes[0]));
        }
        System.out.println(Base.made + fibonacci(6));
        byte[][] grid = new byte[2][3];
        grid[1][2] += 200;
        System.out.println(grid[1][2]);
        Object object = grid;
        System.out.println(object instanceof Cloneable[] && !(object instanceof byte[]) && "a" == (Object) "a");
        System.out.print((char) ('a' + zero));
        System.out.println(Square.table[0] / 3.0);
        System.out.println(Square.table[1] / 8000f);
        System.out.println(Square.table[1] * 50.0);
        System.out.println(((Polite) new Butler()).greet());
    }
}
