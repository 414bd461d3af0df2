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
    private static final String MARKER = "no-more-pushes";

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
                    String reply = exchange.describe(exchange(exchange.fromOtherClient() ? other : client, words));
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
            case "(pushes)" -> pushes(client);
            case "(read)" -> client.read();
            case "(send)" -> {
                client.write(RespValue.encode(words.subList(1, words.size())));
                yield RespValue.scalar('+', "sent");
            }
            default -> client.call(words);
        };
    }

    /** A subscribed RESP2 connection gets the answer to a ping as an array. */
    private static RespValue pushes(RespClient client) throws IOException {
        List<RespValue> pushes = new ArrayList<>();
        for (RespValue next = client.call("PING", MARKER); !next.toString().contains(MARKER); next = client.read()) {
            pushes.add(next);
        }
        return RespValue.aggregate('*', pushes);
    }
}
