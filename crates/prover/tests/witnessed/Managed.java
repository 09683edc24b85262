import javax.management.MBeanServerFactory;
import javax.management.ObjectName;

/** A part of the JDK calls the program's own interface by name. */
public final class Managed {
    public interface GaugeMBean {
        int getShare();
    }

    public static final class Gauge implements GaugeMBean {
        public int parts;

        @Override
        public int getShare() {
            return 10 / parts;
        }
    }

    public static void main(String[] args) throws Exception {
        ObjectName name = new ObjectName("test:type=Gauge");
        var server = MBeanServerFactory.newMBeanServer();
        server.registerMBean(new Gauge(), name);
        server.getAttribute(name, "Share");
    }
}
