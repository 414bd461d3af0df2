package dev.cachescale.node.admin;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** Pipelines requests that are written as lines of words. Replies come without their type mark, errors with it. */
final class TestConnection implements AutoCloseable {
    private final RespClient client;

    TestConnection(int port) throws IOException {
        client = new RespClient(port);
    }

    String ask(String request) {
        return ask(List.of(request)).get(0);
    }

    List<String> ask(List<String> requests) {
        try {
            client.write(requests.stream()
                    .map(request -> RespValue.encode(List.of(request.split(" ", -1))))
                    .collect(Collectors.joining()));
            List<String> replies = new ArrayList<>();
            while (replies.size() < requests.size()) {
                replies.add(text(client.read()));
            }
            return replies;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() throws IOException {
        client.close();
    }

    private static String text(RespValue reply) {
        if (reply.isAggregate()) {
            return reply.items().stream().map(TestConnection::text).collect(Collectors.joining(","));
        }
        return reply.nil() || reply.isError() ? reply.toString() : reply.text();
    }
}
