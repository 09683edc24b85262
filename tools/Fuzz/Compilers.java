import java.io.PrintWriter;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.spi.ToolProvider;

/** The compilers, run in this process. They lay out loops and handlers differently. */
final class Compilers {
    private Compilers() {}

    static ToolProvider javac() {
        return ToolProvider.findFirst("javac").orElseThrow();
    }

    static ToolProvider eclipse(Path jar) throws Exception {
        ClassLoader loader = new URLClassLoader(new URL[] {jar.toUri().toURL()});
        Method compile = loader.loadClass("org.eclipse.jdt.core.compiler.batch.BatchCompiler").getMethod("compile", String[].class,
                PrintWriter.class, PrintWriter.class, loader.loadClass("org.eclipse.jdt.core.compiler.CompilationProgress"));
        return new ToolProvider() {
            @Override
            public String name() {
                return "ecj";
            }

            @Override
            public int run(PrintWriter out, PrintWriter err, String... args) {
                try {
                    return compile.invoke(null, args, out, err, null).equals(true) ? 0 : 1;
                } catch (ReflectiveOperationException e) {
                    throw new IllegalStateException(e);
                }
            }
        };
    }
}
