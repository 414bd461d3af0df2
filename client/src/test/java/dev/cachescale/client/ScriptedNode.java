package dev.cachescale.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** A fleet of one that answers data commands from a script, to show faults that a real node has only by chance. */
public final class ScriptedNode implements AutoCloseable {
    static final String HANG_UP = "hang up";
    static final String SILENCE = "";
    static final String HELD = "held ";

    public final List<String> received = new CopyOnWriteArrayList<>();
    /** The {@code CACHESCALE} commands, which {@link #received} leaves out. */
    final List<String> ownCommands = new CopyOnWriteArrayList<>();

    final AtomicInteger hungUpOn = new AtomicInteger();

    /** While set, it takes connections and commands and answers none. */
    volatile boolean frozen;

    /** A second member, which holds a copy of the key "hot". */
    volatile ScriptedNode holder;

    /** The member that owns every key, and whose maps this one repeats. */
    volatile ScriptedNode owner = this;

    /** Counted down to send the reply that follows {@link #HELD} in the script. */
    final CountDownLatch release = new CountDownLatch(1);

    private final Queue<String> script = new ConcurrentLinkedQueue<>();
    private final ServerSocket server = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());

    public ScriptedNode(String... replies) throws IOException {
        script.addAll(List.of(replies));
        daemon(() -> {
            while (true) {
                Socket socket = server.accept();
                daemon(() -> serve(socket));
            }
        });
    }

    public int port() {
        return server.getLocalPort();
    }

    @Override
    public void close() throws IOException {
        release.countDown();
        server.close();
    }

    private void serve(Socket socket) throws IOException {
        try (socket) {
            BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), ISO_8859_1));
            for (String line = in.readLine(); line != null; line = in.readLine()) {
                List<String> words = new ArrayList<>();
                for (int i = Integer.parseInt(line.substring(1)); i > 0; i--) {
                    StringBuilder word = new StringBuilder();
                    for (int left = Integer.parseInt(in.readLine().substring(1)); left > 0; left--) {
                        word.append((char) in.read());
                    }
                    in.readLine();
                    words.add(word.toString());
                }
                if (frozen) {
                    continue;
                }
                String reply = reply(words);
                if (reply.startsWith(HELD)) {
                    release.await();
                    reply = reply.substring(HELD.length());
                }
                if (reply.equals(HANG_UP)) {
                    return;
                }
                socket.getOutputStream().write(reply.getBytes(ISO_8859_1));
            }
            hungUpOn.incrementAndGet();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private String reply(List<String> words) {
        if (words.get(0).equals("CACHESCALE")) {
            ownCommands.add(String.join(" ", words));
        }
        return switch (words.get(0).equals("CACHESCALE") ? words.get(1) : words.get(0)) {
            case "HELLO" -> "%1\r\n+version\r\n+7.0.0\r\n";
            case "CLIENT", "ATTACH" -> "+OK\r\n";
            case "TABLE" -> bulk(owner.fleet().encode());
            case "COPIES" -> bulk(owner.copies().encode());
            default -> {
                received.add(String.join(" ", words));
                yield script.remove();
            }
        };
    }

    private FleetMap fleet() {
        List<Member> members = holder == null ? List.of(member("id")) : List.of(member("id"), holder.member("holder"));
        return new FleetMap(1, members, List.of(new FleetMap.Owner("id", 1)), List.of());
    }

    private Member member(String id) {
        return new Member(id, id, new Endpoint("127.0.0.1", 1, port(), 1, 1, false), 1, "", "", Member.State.ACTIVE);
    }

    private CopyMap copies() {
        return holder == null
                ? CopyMap.NONE
                : new CopyMap(CopyMap.NONE.sited(), Map.of(new Key("hot".getBytes(ISO_8859_1)), List.of("holder")));
    }

    private static String bulk(byte[] bytes) {
        return "$" + bytes.length + "\r\n" + new String(bytes, ISO_8859_1) + "\r\n";
    }

    private interface Work {
        void run() throws IOException;
    }

    private void daemon(Work work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (IOException closed) {
                // The test or the client has gone.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }
}
