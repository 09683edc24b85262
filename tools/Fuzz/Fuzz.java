import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.spi.ToolProvider;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Generates Java programs, runs them, and compares what each check did with bytecert's verdicts.
 *
 * <p>Usage: {@code Fuzz BYTECERT ECJ_JAR FIRST_SEED BATCHES PROGRAMS_PER_BATCH}. Needs JDK 25. The exit status is 1 if a
 * verdict is wrong, and the files of that batch are then kept.
 */
public final class Fuzz {
    private static final List<String> DOMAINS = List.of("polyhedra", "octagons", "intervals", "constants");
    private static final List<String> KINDS = List.of("index", "size", "divide", "assert", "null", "cast", "overflow");
    private static final List<String> COLUMNS = List.of("checks", "proved", "and run", "seen to fail", "fails, run", "requires held");

    /** One run of bytecert: its checks by {@link Site#key}. */
    private record Report(List<String> command, Map<String, Map<?, ?>> checks) {}

    private final String binary;
    private final ToolProvider eclipse;
    private final Map<String, long[]> totals = new TreeMap<>();
    private int faults;

    private Fuzz(String binary, Path ecj) throws Exception {
        this.binary = binary;
        eclipse = Compilers.eclipse(ecj);
    }

    public static void main(String[] args) throws Exception {
        Fuzz fuzz = new Fuzz(args[0], Path.of(args[1]));
        long first = Long.parseLong(args[2]);
        int batches = Integer.parseInt(args[3]);
        int size = Integer.parseInt(args[4]);
        for (long start = first; start < first + (long) batches * size; start += size) {
            fuzz.test(LongStream.range(start, start + size).boxed().toList(), (int) (start / size % 12));
        }
        fuzz.summarize(batches * size);
        System.exit(fuzz.faults == 0 ? 0 : 1);
    }

    /** The turn picks the compiler, the class file version and the forced domain. */
    private void test(List<Long> seeds, int turn) throws Exception {
        Path directory = Files.createTempDirectory("bytecert-fuzz-" + seeds.getFirst() + "-");
        ToolProvider compiler = turn % 3 == 2 ? eclipse : Compilers.javac();
        Batch batch = new Batch(directory, seeds, compiler, turn % 3 == 0 ? "8" : "25");
        int before = faults;
        List<Report> reports = new ArrayList<>();
        for (List<String> world : List.of(List.<String>of(), List.of("--main", "All"))) {
            String certificate = directory.resolve("proof" + world.size() + ".cert").toString();
            reports.add(bytecert("prove", batch.classes, world, "--checks", "all", "--cert", certificate));
            reports.add(bytecert("check", batch.classes, world, "--cert", certificate));
        }
        reports.add(bytecert("prove", batch.classes, List.of()));
        reports.add(bytecert("prove", batch.classes, List.of(), "--checks", "all", "--domain", DOMAINS.get(turn % DOMAINS.size())));
        Path library = directory.resolve("library");
        batch.split(directory.resolve("input"), library);
        reports.add(bytecert("prove", directory.resolve("input"), List.of(), "--checks", "all", "-cp", library.toString()));
        Map<String, String> requires = new HashMap<>();
        reports.getFirst().checks().forEach((key, check) -> requires.compute(key, (_, _) -> (String) check.get("requires")));
        List<Site> sites = batch.run(requires);
        if (sites.size() != reports.getFirst().checks().size()) {
            fault(batch.classes + " has " + sites.size() + " checks, not " + reports.getFirst().checks().size());
        }
        for (Site site : sites) {
            judge(batch, site, reports);
        }
        if (faults == before) {
            try (Stream<Path> files = Files.walk(directory)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
        System.err.println("seeds " + seeds.getFirst() + " to " + seeds.getLast() + ": " + (faults - before) + " faults");
    }

    private Report bytecert(String action, Path input, List<String> world, String... options) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of(binary, action, input.toString()));
        command.addAll(world);
        command.addAll(List.of(options));
        command.addAll(List.of("--format", "json", "--jdk", System.getProperty("java.home")));
        Process process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        Report report = new Report(command, new HashMap<>());
        if (process.waitFor() > (action.equals("check") ? 0 : 1) || output.isEmpty()) {
            fault("exit status " + process.exitValue() + " from " + String.join(" ", command));
            return report;
        }
        for (Object row : (List<?>) Json.parse(output).get("checks")) {
            Map<?, ?> check = (Map<?, ?>) row;
            report.checks().put(Site.key(check.get("class"), check.get("method"), check.get("descriptor"), check.get("pc"),
                    check.get("kind")), check);
        }
        return report;
    }

    /** What is wrong with a verdict, or null. */
    private static String contradiction(Map<?, ?> check, Site.Outcomes seen) {
        if (check.get("verdict").equals("proved") && seen.failed > 0) {
            return "proved, but failed";
        } else if (check.get("verdict").equals("fails") && seen.passed > 0) {
            return "fails, but passed";
        }
        return "true".equals(check.get("unreachable")) && seen.reached > 0 ? "unreachable, but reached" : null;
    }

    private void judge(Batch batch, Site site, List<Report> reports) throws IOException {
        for (Report report : reports) {
            Map<?, ?> check = report.checks().get(site.key);
            if (check == null) {
                continue;
            }
            boolean isFirst = report == reports.getFirst();
            String wrong = contradiction(check, site.closed);
            if (wrong == null && !report.command().contains("--main")) {
                wrong = contradiction(check, site.open);
            }
            if (wrong == null && isFirst && site.open.failedThoughRequired + site.closed.failedThoughRequired > 0) {
                wrong = "failed although " + check.get("requires");
            }
            if (isFirst) {
                count(check, site);
            }
            if (wrong != null) {
                Path source = batch.sources.resolve(((String) check.get("class")).replaceAll("\\$.*", "") + ".java");
                fault(wrong + ": " + site.key + "\n  " + source + ":" + site.line + ": "
                        + Files.readAllLines(source).get(site.line - 1).strip() + "\n  " + String.join(" ", report.command()));
                return;
            }
        }
    }

    private void count(Map<?, ?> check, Site site) {
        boolean isProved = check.get("verdict").equals("proved");
        boolean wasRun = site.open.reached + site.closed.reached + site.open.passed > 0;
        boolean[] columns = {
            true, isProved, isProved && wasRun, site.open.failed + site.closed.failed > 0, check.get("verdict").equals("fails") && wasRun,
            site.open.required > 0,
        };
        long[] row = totals.computeIfAbsent((String) check.get("kind"), _ -> new long[columns.length]);
        for (int i = 0; i < columns.length; i++) {
            row[i] += columns[i] ? 1 : 0;
        }
    }

    private void fault(String message) {
        faults++;
        System.out.println("FAULT " + message);
    }

    private void summarize(int programs) {
        System.out.printf("%-10s", "kind");
        COLUMNS.forEach(column -> System.out.printf("%15s", column));
        for (String kind : KINDS) {
            System.out.printf("%n%-10s", kind);
            LongStream.of(totals.getOrDefault(kind, new long[0])).forEach(count -> System.out.printf("%15d", count));
        }
        System.out.println();
        for (String kind : KINDS) {
            long[] row = totals.get(kind);
            if (row == null || row[COLUMNS.indexOf("and run")] == 0 || row[COLUMNS.indexOf("seen to fail")] == 0) {
                fault("too few programs to test the kind " + kind);
            }
        }
        System.out.println(programs + " programs, " + faults + " faults");
    }
}
