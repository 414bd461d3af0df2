package dev.cachescale.e2e.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.resp.Target;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;

/** A connection that sends any bytes at all, and reads RESP2 and RESP3. Text has a character for each byte. */
final class RawConnection implements AutoCloseable {
    private final Socket socket;
    private final InputStream in;

    RawConnection(Target target) throws IOException {
        socket = new Socket(target.host(), target.port());
        socket.setSoTimeout((int) target.timeout().toMillis());
        socket.setTcpNoDelay(true);
        in = new BufferedInputStream(socket.getInputStream());
    }

    static String encode(List<String> request) {
        StringBuilder text = new StringBuilder("*" + request.size() + "\r\n");
        request.forEach(word -> text.append('$')
                .append(word.length())
                .append("\r\n")
                .append(word)
                .append("\r\n"));
        return text.toString();
    }

    RawReply call(String... request) throws IOException {
        return call(List.of(request));
    }

    RawReply call(List<String> request) throws IOException {
        write(encode(request));
        return read();
    }

    void write(String bytes) throws IOException {
        socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
    }

    RawReply read() throws IOException {
        String line = line();
        char type = line.charAt(0);
        String rest = line.substring(1);
        if ("$=*~%".indexOf(type) < 0 || rest.equals("-1")) {
            return new RawReply(type, rest.equals("-1") && type != ':' ? "(nil)" : rest, List.of());
        }
        int count = Integer.parseInt(rest);
        if (type == '$' || type == '=') {
            String text = new String(in.readNBytes(count), ISO_8859_1);
            assertThat(line()).as("what follows a bulk string").isEmpty();
            return new RawReply(type, text, List.of());
        }
        List<RawReply> items = new ArrayList<>();
        for (int i = 0; i < (type == '%' ? 2 * count : count); i++) {
            items.add(read());
        }
        return new RawReply(type, "", items);
    }

    /** Waits for the next byte, and tells whether the connection ended in its place. */
    boolean ends() throws IOException {
        try {
            return in.read() < 0;
        } catch (SocketException reset) {
            return true;
        }
    }

    private String line() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int next = in.read(); next != '\n'; next = in.read()) {
            if (next < 0) {
                throw new EOFException("the server closed the connection");
            }
            line.append((char) next);
        }
        return line.substring(0, line.length() - 1);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
