package dev.cachescale.tools.bench.measure;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.Socket;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The keys that redis-benchmark uses, 16 bytes each, with values of 100 bytes. */
public final class Dataset {
    public static final int KEY_BYTES = 16;
    public static final String VALUE = "v".repeat(100);

    private static final int BATCH = 500;
    private static final String DAY = "86400";

    private Dataset() {}

    public static String key(int number) {
        String digits = Integer.toString(number);
        return "key:000000000000".substring(0, KEY_BYTES - digits.length()) + digits;
    }

    public static void fill(Target target, int keys) {
        send(target, 0, keys, key -> List.of("SET", key, VALUE));
    }

    public static void fillWithTtls(Target target, int from, int to) {
        send(target, from, to, key -> List.of("SET", key, VALUE, "EX", DAY));
    }

    /** Sends a request for each key in a range, to either port. */
    public static void send(Target target, int from, int to, Function<String, List<String>> request) {
        try (RoutingClient client = new RoutingClient(target)) {
            for (int first = from; first < to; first += BATCH) {
                List<List<String>> batch = IntStream.range(first, Math.min(first + BATCH, to))
                        .mapToObj(Dataset::key)
                        .map(request)
                        .toList();
                for (Reply reply : client.pipeline(batch)) {
                    if (!reply.answered()) {
                        throw new IllegalStateException(
                                target + " did not take " + batch.get(0).get(0) + ": " + reply);
                    }
                }
            }
        }
    }

    public static void fillMemcachedWithTtls(Target target, int from, int to) throws IOException {
        try (Socket socket = new Socket(target.host(), target.port())) {
            socket.setSoTimeout((int) target.timeout().toMillis());
            OutputStream out = new BufferedOutputStream(socket.getOutputStream(), 1 << 16);
            String rest = " 0 " + DAY + " " + VALUE.length() + " noreply\r\n" + VALUE + "\r\n";
            for (int number = from; number < to; number++) {
                out.write(("set " + key(number) + rest).getBytes(US_ASCII));
            }
            out.write(("touch " + key(from) + " " + DAY + "\r\n").getBytes(US_ASCII));
            out.flush();
            String answer = new BufferedReader(new InputStreamReader(socket.getInputStream(), US_ASCII)).readLine();
            if (!"TOUCHED".equals(answer)) {
                throw new IOException("memcached did not keep its keys: " + answer);
            }
        }
    }
}
