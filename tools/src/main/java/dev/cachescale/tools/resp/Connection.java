package dev.cachescale.tools.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/** One blocking RESP2 connection, with pipelining. Arguments have one character for each byte. */
public final class Connection implements Closeable {
    private static final int CONNECT_MILLIS = 3000;

    private final Socket socket;
    private final InputStream in;
    private final OutputStream out;
    private final StringBuilder unsent = new StringBuilder();
    private byte[] received = new byte[16 << 10];
    private int position;
    private int limit;

    private Connection(Socket socket) throws IOException {
        this.socket = socket;
        this.in = socket.getInputStream();
        this.out = socket.getOutputStream();
    }

    /** Connects and, if the target has a password, authenticates. */
    public static Connection open(Target target) throws IOException {
        Socket socket = new Socket();
        try {
            int timeout = (int) target.timeout().toMillis();
            socket.connect(new InetSocketAddress(target.host(), target.port()), Math.min(timeout, CONNECT_MILLIS));
            socket.setTcpNoDelay(true);
            socket.setSoTimeout(timeout);
            Connection connection = new Connection(target.tls() == null ? socket : secure(socket, target.tls()));
            String password = target.password();
            if (password != null
                    && connection.call("AUTH", new String(password.getBytes(UTF_8), ISO_8859_1))
                            instanceof Reply.ErrorReply error) {
                throw new IOException(error.message());
            }
            return connection;
        } catch (IOException e) {
            socket.close();
            throw new IOException("cannot connect to " + target + ": " + e.getMessage(), e);
        }
    }

    /** One request on a connection of its own. */
    public static Reply once(Target target, String... request) {
        try (Connection connection = open(target)) {
            return connection.call(request);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The fields of a reply such as that to {@code INFO} or {@code CLUSTER INFO}. */
    public static Map<String, String> fields(Target target, String... request) {
        Map<String, String> fields = new HashMap<>();
        once(target, request)
                .text()
                .lines()
                .map(line -> line.split(":", 2))
                .filter(parts -> parts.length == 2)
                .forEach(parts -> fields.put(parts[0], parts[1]));
        return fields;
    }

    private static Socket secure(Socket plain, Target.Tls tls) throws IOException {
        SSLSocket socket = (SSLSocket)
                tls.context().getSocketFactory().createSocket(plain, tls.serverName(), plain.getPort(), true);
        SSLParameters parameters = socket.getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        socket.setSSLParameters(parameters);
        socket.startHandshake();
        return socket;
    }

    public Reply call(String... request) throws IOException {
        queue(Arrays.asList(request));
        flush();
        return read();
    }

    public void queue(List<String> request) {
        unsent.append('*').append(request.size()).append("\r\n");
        for (String word : request) {
            unsent.append('$').append(word.length()).append("\r\n").append(word).append("\r\n");
        }
    }

    public void flush() throws IOException {
        byte[] bytes = unsent.toString().getBytes(ISO_8859_1);
        unsent.setLength(0);
        out.write(bytes);
    }

    public Reply read() throws IOException {
        require(1);
        byte type = received[position++];
        return switch (type) {
            case '+' -> new Reply.Text(line());
            case '-' -> new Reply.ErrorReply(line());
            case ':' -> new Reply.Int(number());
            case '$' -> bulk((int) number());
            case '*' -> array((int) number());
            default -> throw new ProtocolException("the reply is not RESP: it starts with byte " + (type & 0xff));
        };
    }

    private Reply bulk(int length) throws IOException {
        return length < 0 ? new Reply.Nil() : new Reply.Text(take(length));
    }

    private Reply array(int count) throws IOException {
        List<Reply> items = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            items.add(read());
        }
        return count < 0 ? new Reply.Nil() : new Reply.Array(items);
    }

    private long number() throws IOException {
        return Long.parseLong(line());
    }

    private String line() throws IOException {
        int length = 0;
        for (require(1); received[position + length] != '\r'; require(length + 1)) {
            length++;
        }
        return take(length);
    }

    /** Consumes that many bytes and the line end after them. */
    private String take(int length) throws IOException {
        require(length + 2);
        String text = new String(received, position, length, ISO_8859_1);
        position += length + 2;
        return text;
    }

    private void require(int bytes) throws IOException {
        if (limit - position >= bytes) {
            return;
        }
        byte[] room = bytes > received.length ? new byte[Math.max(bytes, 2 * received.length)] : received;
        System.arraycopy(received, position, room, 0, limit - position);
        received = room;
        limit -= position;
        position = 0;
        while (limit < bytes) {
            int count = in.read(received, limit, received.length - limit);
            if (count < 0) {
                throw new EOFException("the server closed the connection");
            }
            limit += count;
        }
    }

    @Override
    public void close() {
        try {
            socket.close();
        } catch (IOException ignored) {
            // The descriptor is released all the same, and no reply is awaited.
        }
    }
}
