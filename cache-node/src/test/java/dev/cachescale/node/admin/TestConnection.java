package dev.cachescale.node.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** A client for requests and replies that hold no line breaks. Replies come without their type mark, errors with it. */
final class TestConnection implements AutoCloseable {
    private final Socket socket;
    private final BufferedReader in;

    TestConnection(int port) throws IOException {
        socket = new Socket(InetAddress.getLoopbackAddress(), port);
        socket.setSoTimeout(30_000);
        socket.setTcpNoDelay(true);
        in = new BufferedReader(new InputStreamReader(socket.getInputStream(), ISO_8859_1));
    }

    String ask(String request) {
        return ask(List.of(request)).get(0);
    }

    List<String> ask(List<String> requests) {
        StringBuilder bytes = new StringBuilder();
        for (String request : requests) {
            String[] words = request.split(" ", -1);
            bytes.append('*').append(words.length).append("\r\n");
            for (String word : words) {
                bytes.append('$')
                        .append(word.length())
                        .append("\r\n")
                        .append(word)
                        .append("\r\n");
            }
        }
        try {
            socket.getOutputStream().write(bytes.toString().getBytes(ISO_8859_1));
            return read(requests.size());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private List<String> read(int count) throws IOException {
        List<String> replies = new ArrayList<>();
        while (replies.size() < count) {
            String line = in.readLine();
            if (line == null) {
                throw new IOException("the node closed the connection");
            }
            replies.add(
                    switch (line.charAt(0)) {
                        case '$' -> line.equals("$-1") ? "nil" : in.readLine();
                        case '*' -> String.join(",", read(Integer.parseInt(line.substring(1))));
                        case '-' -> line;
                        default -> line.substring(1);
                    });
        }
        return replies;
    }
}
