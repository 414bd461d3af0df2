package dev.cachescale.tools.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A tiny Redis server that can be made to misbehave, to show that the checks notice. */
public final class FaultyServer implements AutoCloseable {
    /** A fault occurs at every fiftieth request that it applies to. */
    public enum Fault {
        NONE,
        CLOSES_BEFORE_EXECUTING,
        CLOSES_AFTER_EXECUTING,
        ASKS_TO_RETRY,
        LOSES_A_VALUE,
        IGNORES_A_DELETE,
        IGNORES_A_WRITE,
        DROPS_A_TTL
    }

    private record Entry(String value, long deadline) {}

    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final Map<String, Entry> data = new HashMap<>();
    private Fault fault = Fault.NONE;
    private long chances;

    public FaultyServer() throws IOException {
        inBackground(() -> {
            while (true) {
                Socket client = listener.accept();
                inBackground(() -> serve(client));
            }
        });
    }

    public Target target() {
        return Target.loopback(listener.getLocalPort());
    }

    public synchronized void inject(Fault next) {
        fault = next;
    }

    private synchronized boolean strikes(Fault kind) {
        return fault == kind && ++chances % 50 == 0;
    }

    private void serve(Socket client) throws IOException {
        try (client) {
            client.setTcpNoDelay(true);
            BufferedReader in = new BufferedReader(new InputStreamReader(client.getInputStream(), ISO_8859_1));
            for (String head = in.readLine(); head != null; head = in.readLine()) {
                List<String> words = new ArrayList<>();
                for (int i = Integer.parseInt(head.substring(1)); i > 0; i--) {
                    in.readLine();
                    words.add(in.readLine());
                }
                if (strikes(Fault.CLOSES_BEFORE_EXECUTING)) {
                    return;
                }
                String reply = strikes(Fault.ASKS_TO_RETRY) ? "-TRYAGAIN later\r\n" : execute(words);
                if (strikes(Fault.CLOSES_AFTER_EXECUTING)) {
                    return;
                }
                client.getOutputStream().write(reply.getBytes(ISO_8859_1));
            }
        }
    }

    private synchronized String execute(List<String> words) {
        List<String> args = words.subList(1, words.size());
        if (args.isEmpty()) {
            return "+PONG\r\n";
        }
        String key = args.get(0);
        if (strikes(Fault.LOSES_A_VALUE)) {
            data.remove(key);
        }
        Entry old = data.get(key);
        switch (words.get(0)) {
            case "SET" -> {
                boolean expires = args.contains("PXAT") && !strikes(Fault.DROPS_A_TTL);
                if (old == null || !strikes(Fault.IGNORES_A_WRITE)) {
                    data.put(key, new Entry(args.get(1), expires ? Long.parseLong(args.get(4)) : -1));
                }
                return args.contains("GET") ? bulk(old) : "+OK\r\n";
            }
            case "GETDEL" -> {
                return bulk(strikes(Fault.IGNORES_A_DELETE) ? old : data.remove(key));
            }
            case "PEXPIREAT" -> {
                data.computeIfPresent(key, (same, entry) -> new Entry(entry.value(), Long.parseLong(args.get(1))));
                return old == null ? ":0\r\n" : ":1\r\n";
            }
            case "MSET" -> {
                for (int i = 0; i < args.size(); i += 2) {
                    data.put(args.get(i), new Entry(args.get(i + 1), -1));
                }
                return "+OK\r\n";
            }
            default -> {
                return switch (words.get(0)) {
                    case "GET" -> bulk(old);
                    case "PEXPIRETIME" -> ":" + (old == null ? -2 : old.deadline()) + "\r\n";
                    case "DEL" ->
                        ":"
                                + args.stream()
                                        .filter(each -> data.remove(each) != null)
                                        .count() + "\r\n";
                    case "MGET" ->
                        args.stream()
                                .map(each -> bulk(data.get(each)))
                                .collect(Collectors.joining("", "*" + args.size() + "\r\n", ""));
                    default -> "-ERR unknown command\r\n";
                };
            }
        }
    }

    private static String bulk(Entry entry) {
        return entry == null ? "$-1\r\n" : "$" + entry.value().length() + "\r\n" + entry.value() + "\r\n";
    }

    private interface Work {
        void run() throws IOException;
    }

    private static void inBackground(Work work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (IOException ignored) {
                // The socket was closed, which is how these threads end.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void close() throws IOException {
        listener.close();
    }
}
