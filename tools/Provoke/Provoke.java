// Calls a jar's public API with boundary and random arguments and prints the instructions that
// really failed. A `proved` verdict on any of them is a soundness bug. Needs JDK 25.
//
//   java Provoke.java [--class-path CP] [--seed N] [--seconds S] JAR
//
// Output is TSV: class, method, descriptor, pc, kind, and the call during which it failed. The
// kinds are index, size, divide, null, cast and assert. CP is a list of jars. The search is bounded
// by time, so two runs with one seed overlap but are not identical.
//
// The jar is rewritten so that a stack frame's line number names one instruction, and a worker JVM
// drives the copy. Only use it on trusted, in-memory libraries: Policy and the sandbox keep such
// code from doing harm by accident, and are no defence against hostile code.

import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

public class Provoke {
    public static void main(String[] args) throws Exception {
        List<String> jars = new ArrayList<>(), classPath = new ArrayList<>();
        long seed = 1, seconds = 20;
        try {
            for (int i = 0; i < args.length; i++) {
                switch (args[i]) {
                    case "--class-path", "-cp" -> classPath.addAll(List.of(args[++i].split(File.pathSeparator)));
                    case "--seed" -> seed = Long.parseLong(args[++i]);
                    case "--seconds" -> seconds = Long.parseLong(args[++i]);
                    default -> jars.add(args[i]);
                }
            }
        } catch (NumberFormatException | IndexOutOfBoundsException e) {
            jars.clear();
        }
        if (jars.size() != 1 || seconds < 1) {
            System.err.println("usage: java Provoke.java [--class-path CP] [--seed N] [--seconds S] JAR");
            System.exit(2);
        }
        classPath.removeIf(String::isEmpty);
        Path stage = Files.createTempDirectory("provoke");
        Runtime.getRuntime().addShutdownHook(new Thread(() -> cleanUp(stage)));
        try {
            search(new Library(jars.getFirst(), classPath, stage), stage, seed, seconds);
        } catch (IOException e) {
            System.err.println("Provoke: " + e);
            System.exit(2);
        }
    }

    /** Runs workers until the time is up, replacing any that hangs, and prints what they saw. */
    static void search(Library library, Path stage, long seed, long seconds) throws Exception {
        for (Class<?> host : List.of(Worker.class, Hook.class, Policy.class, Library.class)) {
            for (Class<?> c : host.getNestMembers()) {
                String file = c.getName() + ".class";
                Files.copy(Provoke.class.getResourceAsStream(file), stage.resolve(file));
            }
        }
        Path empty = Files.createDirectory(stage.resolve("empty"));
        String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
        List<String> sandbox = sandbox(java);
        Map<String, String> found = new TreeMap<>();
        long end = System.currentTimeMillis() + seconds * 1000, lastQuarter = end - seconds * 250;
        int workers = 0, hangs = 0;
        for (long now; (now = System.currentTimeMillis()) < end; workers++) {
            Files.write(stage.resolve("plan.tsv"), library.plan);
            for (Path path : contents(stage)) { // the worker may run as another user
                path.toFile().setReadable(true, false);
                if (Files.isDirectory(path)) path.toFile().setExecutable(true, false);
            }
            // Assertions are off for the last quarter, to see the failures that they hide.
            boolean assertions = now < lastQuarter;
            long until = assertions ? lastQuarter : end;
            List<String> command = new ArrayList<>(sandbox);
            command.addAll(List.of(java, assertions ? "-ea" : "-da", "-Xmx128m", "-Xss512k", "-XX:+UseSerialGC",
                    "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "--finalization=disabled",
                    "-XX:-OmitStackTraceInFastThrow", "-XX:MaxJavaStackTraceDepth=4",
                    // Otherwise a failure inside a method reference is blamed on its caller.
                    "-XX:+UnlockDiagnosticVMOptions", "-XX:+ShowHiddenFrames",
                    "-Djdk.reflect.useNativeAccessorOnly=true", "-Duser.home=" + empty, "-Djava.io.tmpdir=" + empty,
                    "-cp", stage.toString(), Worker.class.getName(), stage.toString(), "" + (seed * 1000 + workers), "" + until));
            ProcessBuilder builder = new ProcessBuilder(command).directory(empty.toFile()).redirectErrorStream(true);
            builder.environment().keySet().retainAll(Set.of("PATH"));
            Process worker = builder.start();
            CompletableFuture.delayedExecutor(until - now + 10_000, TimeUnit.MILLISECONDS).execute(worker.toHandle()::destroyForcibly);
            boolean ready = false;
            for (String line : (Iterable<String>) worker.inputReader().lines()::iterator) {
                String[] f = line.split("\t");
                if (line.equals("ready")) ready = true;
                else if (f[0].equals("hang") && f.length == 2) { library.plan.add("skip\t" + f[1]); hangs++; }
                else if (f[0].equals("seen") && f.length == 5) {
                    String site = library.site(f[1], Integer.parseInt(f[2]), f[3]);
                    if (site != null) found.putIfAbsent(site, f[4] + (assertions ? "" : " with -da"));
                } else System.err.println("worker: " + line);
            }
            worker.waitFor();
            if (!ready) throw new IOException("the worker did not start");
        }
        PrintWriter out = new PrintWriter(System.out, false, StandardCharsets.UTF_8);
        found.forEach((site, call) -> out.print(site + "\t" + call + "\n"));
        out.flush();
        System.err.printf("Provoke: %d failing sites, %d workers, %d hangs, sandbox: %s%n",
                found.size(), workers, hangs, sandbox.isEmpty() ? "NONE AVAILABLE" : String.join(" ", sandbox));
    }

    /** The strongest command prefix that works here: no network, and no privileges. */
    static List<String> sandbox(String java) throws InterruptedException {
        String nobody = "setpriv --reuid=65534 --regid=65534 --clear-groups --no-new-privs";
        for (String prefix : List.of("unshare -n " + nobody, nobody, "unshare -cn")) {
            List<String> probe = new ArrayList<>(List.of(prefix.split(" ")));
            probe.addAll(List.of(java, "-XX:-UsePerfData", "-version"));
            try {
                if (new ProcessBuilder(probe).start().waitFor() == 0) return List.of(prefix.split(" "));
            } catch (IOException notInstalled) {
                // try the next one
            }
        }
        return List.of();
    }

    static List<Path> contents(Path directory) throws IOException {
        try (var paths = Files.walk(directory)) {
            return paths.toList();
        }
    }

    static void cleanUp(Path stage) {
        ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly);
        try {
            for (Path path : contents(stage).reversed()) Files.delete(path);
        } catch (IOException e) {
            System.err.println("Provoke: cannot remove " + stage);
        }
    }
}
