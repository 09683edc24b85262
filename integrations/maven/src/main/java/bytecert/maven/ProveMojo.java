package bytecert.maven;

import java.util.ArrayList;
import java.util.List;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;

/** Proves that the run-time checks of the project's classes cannot fail. */
@Mojo(name = "prove", defaultPhase = LifecyclePhase.VERIFY, requiresDependencyResolution = ResolutionScope.COMPILE, threadSafe = true)
public final class ProveMojo extends BytecertMojo {
    /** The weakest verdict that fails the build: fails or unproved. */
    @Parameter(property = "bytecert.deny")
    private String deny;

    /** The kinds of check to judge, separated by commas, or all. */
    @Parameter(property = "bytecert.checks")
    private String checks;

    @Override
    String command() {
        return "prove";
    }

    @Override
    List<String> flags() {
        List<String> flags = new ArrayList<>();
        if (deny != null) {
            flags.add("--deny=" + deny);
        }
        if (checks != null) {
            flags.add("--checks=" + checks.replaceAll("\\s", ""));
        }
        return flags;
    }
}
