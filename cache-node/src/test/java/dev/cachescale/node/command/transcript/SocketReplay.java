package dev.cachescale.node.command.transcript;

import dev.cachescale.node.command.transcript.Transcript.Pause;
import dev.cachescale.node.command.transcript.Transcript.Scenario;
import dev.cachescale.node.command.transcript.Transcript.Step;
import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;

/** Plays a scenario over sockets, against {@code redis-server} or a real node. */
final class SocketReplay {
    private static final String OTHER_ID = "$other";

    private SocketReplay() {}

    /** Returns each exchange's reply, as a transcript holds it. */
    static List<String> run(Scenario scenario, String host, int port, int protocol)
            throws IOException, InterruptedException {
        try (RespClient client = new RespClient(host, port, Duration.ofSeconds(30));
                RespClient other = new RespClient(host, port, Duration.ofSeconds(30))) {
            client.call("HELLO", Integer.toString(protocol));
            RespValue hello = other.call("HELLO", Integer.toString(protocol));
            boolean namesOther =
                    scenario.exchanges().anyMatch(exchange -> exchange.words().contains(OTHER_ID));
            String otherId = namesOther ? hello.field("id").text() : OTHER_ID;
            List<String> replies = new ArrayList<>();
            for (Step step : scenario.steps()) {
                if (step instanceof Exchange exchange) {
                    List<String> words = exchange.words().stream()
                            .map(word -> word.equals(OTHER_ID) ? otherId : word)
                            .toList();
                    RespClient sender = exchange.fromOtherClient() ? other : client;
                    String reply = exchange.describe(
                            exchange.showsEvents() ? events(sender, words, host, port) : exchange(sender, words));
                    replies.add(
                            namesOther
                                    ? reply.replaceAll(":" + otherId + "\\b", Matcher.quoteReplacement(":" + OTHER_ID))
                                    : reply);
                } else if (step instanceof Pause pause) {
                    Thread.sleep(pause.millis());
                }
            }
            return replies;
        }
    }

    private static RespValue exchange(RespClient client, List<String> words) throws IOException {
        return switch (words.get(0)) {
            case "(pushes)" -> RespValue.aggregate('*', client.readPending());
            case "(read)" -> client.read();
            case "(send)" -> {
                client.write(RespValue.encode(words.subList(1, words.size())));
                yield RespValue.scalar('+', "sent");
            }
            default -> client.call(words);
        };
    }

    private static RespValue events(RespClient client, List<String> words, String host, int port) throws IOException {
        try (RespClient listener = new RespClient(host, port, Duration.ofSeconds(30))) {
            listener.call("CONFIG", "SET", "notify-keyspace-events", "EA");
            listener.call("PSUBSCRIBE", "__keyevent@*");
            client.call(words);
            return EventLog.ofMessages(listener.readPending());
        }
    }
}
