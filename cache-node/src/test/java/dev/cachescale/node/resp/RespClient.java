package dev.cachescale.node.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** A blocking connection for tests. It sends requests or any bytes at all, and reads RESP2 and RESP3. */
public final class RespClient implements AutoCloseable {
    private final Socket socket;
    private final InputStream in;

    /** Connects to a port on loopback. */
    public RespClient(int port) throws IOException {
        this(InetAddress.getLoopbackAddress().getHostAddress(), port, Duration.ofSeconds(30));
    }

    public RespClient(String host, int port, Duration timeout) throws IOException {
        socket = new Socket(host, port);
        socket.setSoTimeout((int) timeout.toMillis());
        socket.setTcpNoDelay(true);
        in = new BufferedInputStream(socket.getInputStream());
    }

    public RespValue call(String... request) throws IOException {
        return call(List.of(request));
    }

    public RespValue call(List<String> request) throws IOException {
        socket.getOutputStream().write(RespValue.encodeBytes(request));
        return read();
    }

    /** Sends one byte for each character. */
    public void write(String bytes) throws IOException {
        socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
    }

    public RespValue read() throws IOException {
        return RespValue.read(in);
    }

    /** Sends a {@code PING}, and returns all that comes before its reply, which is an array in RESP2's subscribed mode. */
    public List<RespValue> readPending() throws IOException {
        String marker = "no-more-pushes";
        List<RespValue> values = new ArrayList<>();
        for (RespValue next = call("PING", marker); !next.toString().contains(marker); next = read()) {
            values.add(next);
        }
        return values;
    }

    /** Waits for the next byte, and tells whether the connection ended instead. */
    public boolean ends() throws IOException {
        try {
            return in.read() < 0;
        } catch (SocketException reset) {
            return true;
        }
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
