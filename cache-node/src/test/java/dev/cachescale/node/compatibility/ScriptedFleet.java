package dev.cachescale.node.compatibility;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * Runs one script on a fleet of real nodes in virtual time, and writes the transcript: each line of the script, and
 * indented below it the frames and replies that it caused. {@code released/README.md} describes the script's steps.
 *
 * <p>Frames of a type that the script's release lacks are removed from their batch, since a node of that release would
 * neither send nor read them. So if today's transcript equals the recorded one, each node has written the released
 * bytes, has read nothing but released bytes, and has drawn the same conclusions from them.
 */
final class ScriptedFleet implements AutoCloseable {
    private static final String INDENT = "    ";
    private static final long MILLI = 1_000_000;

    private final Scheduler scheduler = new Scheduler();
    private final FrameLayouts layouts;
    private final Predicate<String> known;
    private final Map<String, ScriptedNode> nodes = new TreeMap<>();
    private final Map<String, Consumer<byte[]>> clients = new HashMap<>();
    private final Map<String, ByteArrayOutputStream> unsplit = new HashMap<>();
    private final List<String> transcript = new ArrayList<>();
    private Map<String, String> sites = Map.of();
    private Set<String> shown = Set.of();
    private Set<String> cutOff = Set.of();
    private int replies;
    private int injected;

    private ScriptedFleet(Path script) throws IOException {
        Path folder = script.toAbsolutePath().normalize().getParent().getParent();
        layouts = new FrameLayouts(folder.resolveSibling("frames.txt"));
        List<String> releases = Files.readAllLines(folder.resolveSibling("releases.csv")).stream()
                .map(line -> line.split(",", -1)[0])
                .toList();
        int place = releases.indexOf(folder.getFileName().toString());
        known = since -> place < 0 || releases.subList(0, place + 1).contains(since);
    }

    /** Records: replaces each script with its transcript. */
    public static void main(String[] scripts) throws IOException {
        for (String script : scripts) {
            Files.write(Path.of(script), run(Path.of(script)));
        }
    }

    static List<String> run(Path script) throws IOException {
        try (ScriptedFleet fleet = new ScriptedFleet(script)) {
            for (String line : Files.readAllLines(script)) {
                if (!line.startsWith(INDENT)) {
                    fleet.transcript.add(line);
                    if (!line.isBlank() && !line.startsWith("#")) {
                        fleet.step(List.of(line.split(" +")));
                    }
                }
            }
            return List.copyOf(fleet.transcript);
        }
    }

    @Override
    public void close() {
        nodes.values().forEach(ScriptedNode::close);
    }

    private void step(List<String> words) {
        List<String> rest = words.subList(1, words.size());
        switch (words.get(0)) {
            case "fleet" -> start(options(rest));
            case "table" -> publish(Integer.parseInt(rest.get(0)), options(rest));
            case "foci" -> nodes.keySet().forEach(name -> sync(name, SyncJson.foci(List.copyOf(nodes.keySet()))));
            case "show" -> shown = Set.copyOf(rest);
            case "timed" -> nodes.get(rest.get(0)).takeTime();
            case "cut" -> cutOff = Set.copyOf(rest);
            case "inject" -> inject(rest.get(0), rest.get(1), ByteText.unquote(rest.get(2)));
            case "wait" -> scheduler.pass((Long.parseLong(rest.get(0)) - 1) * MILLI);
            case "repeat" -> {
                for (int i = Integer.parseInt(rest.get(0)); i > 0; i--) {
                    step(rest.subList(1, rest.size()).stream().map(numbered(i)).toList());
                }
            }
            case "await" -> {
                int before = replies;
                request(rest.get(0), rest.subList(1, rest.size()));
                scheduler.await(() -> replies > before);
            }
            default -> request(words.get(0), rest);
        }
        scheduler.pass(MILLI);
    }

    private static UnaryOperator<String> numbered(int number) {
        return word -> word.replace("$i", Integer.toString(number));
    }

    private void start(Map<String, String> options) {
        sites = new TreeMap<>(options);
        sites.keySet().removeIf(key -> key.length() > 1);
        for (String name : sites.keySet()) {
            nodes.put(
                    name,
                    new ScriptedNode(
                            SyncJson.id(name),
                            Long.parseLong(options.getOrDefault(name + ".MiB", "64")) << 20,
                            options.containsKey("spatial"),
                            scheduler,
                            (peer, bytes) -> sent(name, peer.substring(0, 1), bytes)));
            sync(name, SyncJson.settings(options.containsKey("backups"), options.getOrDefault("eviction", "S3FIFO")));
        }
        renewLeases();
        publish(1, Map.of("owner", "a@1"));
    }

    private void renewLeases() {
        nodes.keySet().forEach(name -> sync(name, SyncJson.grant(scheduler.now())));
        scheduler.schedule(this::renewLeases, 1000 * MILLI);
    }

    private void publish(int version, Map<String, String> options) {
        String told = options.getOrDefault("to", String.join(",", nodes.keySet()));
        List.of(told.split(",")).forEach(name -> sync(name, SyncJson.table(version, sites, options)));
    }

    private void sync(String name, String fields) {
        nodes.get(name).sync(SyncJson.call(name, fields));
    }

    /** The client is {@code a:} for node a's plain port, or {@code a:6380} for its cluster port. */
    private void request(String client, List<String> words) {
        ByteArrayOutputStream request = new ByteArrayOutputStream();
        List<byte[]> arguments = ByteText.arguments(words);
        request.writeBytes(("*" + arguments.size() + "\r\n").getBytes(US_ASCII));
        for (byte[] argument : arguments) {
            request.writeBytes(("$" + argument.length + "\r\n").getBytes(US_ASCII));
            request.writeBytes(argument);
            request.writeBytes("\r\n".getBytes(US_ASCII));
        }
        clients.computeIfAbsent(client, this::connect).accept(request.toByteArray());
    }

    private Consumer<byte[]> connect(String client) {
        String name = client.substring(0, client.indexOf(':'));
        return nodes.get(name).connect(client.endsWith(":6380"), reply -> {
            replies++;
            print("replies", name + " replies " + ByteText.quote(reply));
        });
    }

    private void sent(String from, String to, byte[] bytes) {
        ByteArrayOutputStream stream = unsplit.computeIfAbsent(from + to, link -> new ByteArrayOutputStream());
        stream.writeBytes(bytes);
        ByteBuffer batch = ByteBuffer.wrap(stream.toByteArray()).order(LITTLE_ENDIAN);
        if (batch.getInt(0) == batch.limit()) {
            stream.reset();
            byte[] kept = read(from + " -> " + to + " ", batch);
            if (!cutOff.contains(from) && !cutOff.contains(to)) {
                scheduler.schedule(() -> nodes.get(to).receive(SyncJson.id(from), kept), 0);
            }
        }
    }

    /** Delivers one frame, without its length, in the name of a node that is cut off and has sent nothing itself. */
    private void inject(String from, String to, byte[] frame) {
        int length = Integer.BYTES + frame.length;
        ByteBuffer batch =
                ByteBuffer.allocate(FrameLayouts.BATCH_HEADER + length).order(LITTLE_ENDIAN);
        batch.putInt(batch.capacity())
                .putLong(++injected)
                .putLong(0)
                .putInt(length)
                .put(frame);
        nodes.get(to).receive(SyncJson.id(from), read(from + " -> " + to + " ", batch));
    }

    /** Prints a batch, and returns it without the frames that the release lacks. */
    private byte[] read(String link, ByteBuffer batch) {
        String header = "batch length=%d number=%d acknowledged=%d";
        print("batches", link + header.formatted(batch.getInt(0), batch.getLong(4), batch.getLong(12)));
        ByteArrayOutputStream kept = new ByteArrayOutputStream();
        kept.write(batch.array(), batch.arrayOffset(), FrameLayouts.BATCH_HEADER);
        for (int at = FrameLayouts.BATCH_HEADER; at < batch.limit(); at += batch.getInt(at)) {
            ByteBuffer frame = batch.slice(at, batch.getInt(at)).order(LITTLE_ENDIAN);
            FrameLayouts.Layout layout = layouts.of(frame);
            if (known.test(layout.since())) {
                kept.write(frame.array(), frame.arrayOffset(), frame.limit());
                List<String> lines = layouts.describe(frame);
                print(layout.name(), link + lines.get(0));
                lines.subList(1, lines.size()).forEach(record -> print("records", record));
            }
        }
        return ByteBuffer.wrap(kept.toByteArray())
                .order(LITTLE_ENDIAN)
                .putInt(0, kept.size())
                .array();
    }

    private void print(String kind, String line) {
        if (shown.contains(kind) || shown.contains(kind + ":" + line.substring(0, 1))) {
            transcript.add(INDENT + line);
        }
    }

    private static Map<String, String> options(List<String> words) {
        Map<String, String> options = new HashMap<>();
        for (String word : words) {
            String[] parts = word.split("=", 2);
            options.put(parts[0], parts.length > 1 ? parts[1] : "");
        }
        return options;
    }
}
