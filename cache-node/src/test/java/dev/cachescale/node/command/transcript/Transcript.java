package dev.cachescale.node.command.transcript;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * A file of requests, each with the reply that {@code redis-server} gave. The README beside the files has the format.
 *
 * @param scenarios each starts with no keys and new connections
 */
record Transcript(Path file, Setup setup, List<Scenario> scenarios) {
    static final String PASSWORD = "secret";

    private static final Path FOLDER = Path.of("src", "test", "resources", "transcripts");
    private static final String SETUP = "server: ";
    private static final String TITLE = "## ";

    /** How the server is configured. */
    enum Setup {
        PLAIN,
        PASSWORD,
        CLUSTER,
        /** As {@link #PLAIN}, and replayed against a real node, which has the features and can push. */
        NODE
    }

    sealed interface Step permits Exchange, Pause {
        List<String> lines();
    }

    /** Time passes: the recorder sleeps, and the replay advances the store's clock. */
    record Pause(int millis) implements Step {
        @Override
        public List<String> lines() {
            return List.of("(" + millis + " ms pass)");
        }
    }

    record Scenario(String title, List<Step> steps) {
        Stream<Exchange> exchanges() {
            return steps.stream().filter(Exchange.class::isInstance).map(Exchange.class::cast);
        }
    }

    static List<Transcript> all() {
        try (Stream<Path> files = Files.list(FOLDER)) {
            List<Transcript> all = new ArrayList<>();
            for (Path file : files.filter(path -> path.toString().endsWith(".txt"))
                    .sorted()
                    .toList()) {
                all.add(read(file));
            }
            return all;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static Stream<Exchange> allExchanges() {
        return all().stream()
                .flatMap(transcript -> transcript.scenarios().stream())
                .flatMap(Scenario::exchanges);
    }

    private static Transcript read(Path file) throws IOException {
        Setup setup = Setup.PLAIN;
        List<Scenario> scenarios = new ArrayList<>();
        List<String> lines = Files.readAllLines(file);
        for (int at = 0; at < lines.size(); ) {
            int first = at++;
            while (at < lines.size() && lines.get(at).startsWith(Exchange.INDENT)) {
                at++;
            }
            String line = lines.get(first);
            String place = file.getFileName() + ":" + (first + 1);
            if (line.startsWith(SETUP)) {
                setup = Setup.valueOf(line.substring(SETUP.length()).toUpperCase(Locale.ROOT));
            } else if (line.startsWith(TITLE)) {
                scenarios.add(new Scenario(line.substring(TITLE.length()), new ArrayList<>()));
            } else if (!line.isEmpty()) {
                if (scenarios.isEmpty()) {
                    throw new IOException(place + ": put a '## title' line before the first request");
                }
                scenarios
                        .get(scenarios.size() - 1)
                        .steps()
                        .add(
                                line.matches("\\(\\d+ ms pass\\)")
                                        ? new Pause(Integer.parseInt(line.replaceAll("\\D", "")))
                                        : Exchange.parse(place, lines.subList(first, at)));
            }
        }
        return new Transcript(file, setup, scenarios);
    }

    void write() throws IOException {
        List<String> lines = new ArrayList<>();
        if (setup != Setup.PLAIN) {
            lines.add(SETUP + setup.name().toLowerCase(Locale.ROOT));
        }
        for (Scenario scenario : scenarios) {
            if (!lines.isEmpty()) {
                lines.add("");
            }
            lines.add(TITLE + scenario.title());
            scenario.steps().forEach(step -> lines.addAll(step.lines()));
        }
        Files.writeString(file, String.join("\n", lines) + "\n");
    }
}
