package dev.cachescale.node.command.transcript;

import dev.cachescale.node.resp.RespValue;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * One request of a transcript and its replies, which are held as {@link RespValue#toString} writes them.
 *
 * @param place the file and line
 * @param request as written, with its prefixes
 * @param redis what Redis replied; empty until it is recorded
 * @param ours what we reply where that differs on purpose; otherwise empty
 * @param reason why we differ
 */
record Exchange(String place, String request, Replies redis, Replies ours, String reason) implements Transcript.Step {
    static final String INDENT = "  ";

    private static final String ARROW = " => ";
    private static final String BECAUSE = INDENT + "because ";
    private static final String OTHER_CLIENT = "other: ";
    private static final Pattern WORD = Pattern.compile("\"((?:[^\"\\\\]|\\\\.)*)\"|\\S+");
    private static final Pattern ESCAPE = Pattern.compile("\\\\(x..|.)");
    private static final Pattern SERIES = Pattern.compile("([a-z]+)(\\d+)\\.\\.\\1(\\d+)");

    record Replies(String resp2, String resp3) {
        String in(int protocol) {
            return protocol == 2 ? resp2 : resp3;
        }

        boolean isEmpty() {
            return resp2.isEmpty();
        }
    }

    /** Reads a request's line and the indented lines after it. */
    static Exchange parse(String place, List<String> lines) {
        String[] first = lines.get(0).split(ARROW, 2);
        Map<String, String> replies = new HashMap<>();
        String reason = "";
        for (String line : lines.subList(1, lines.size())) {
            String[] parts = line.substring(INDENT.length()).split(ARROW, 2);
            if (line.startsWith(BECAUSE)) {
                reason = line.substring(BECAUSE.length());
            } else if (parts.length == 2
                    && List.of("resp3", "ours", "ours-resp3").contains(parts[0])) {
                replies.put(parts[0], parts[1]);
            } else {
                throw new IllegalArgumentException(place + ": expected resp3, ours, ours-resp3 or because in: " + line);
            }
        }
        String redis = first.length == 2 ? first[1] : "";
        String ours = replies.getOrDefault("ours", "");
        return new Exchange(
                place,
                first[0],
                new Replies(redis, replies.getOrDefault("resp3", redis)),
                new Replies(ours, replies.getOrDefault("ours-resp3", ours)),
                reason);
    }

    @Override
    public List<String> lines() {
        List<String> lines = new ArrayList<>(List.of(request + ARROW + redis.resp2()));
        if (!redis.resp3().equals(redis.resp2())) {
            lines.add(INDENT + "resp3" + ARROW + redis.resp3());
        }
        if (!ours.isEmpty()) {
            lines.add(INDENT + "ours" + ARROW + ours.resp2());
        }
        if (!ours.resp3().equals(ours.resp2())) {
            lines.add(INDENT + "ours-resp3" + ARROW + ours.resp3());
        }
        if (!reason.isEmpty()) {
            lines.add(BECAUSE + reason);
        }
        return lines;
    }

    Exchange recorded(Replies replies) {
        return new Exchange(place, request, replies, ours, reason);
    }

    String expected(int protocol) {
        return (ours.isEmpty() ? redis : ours).in(protocol);
    }

    /** Whether the keyspace events that the request causes stand in for its reply. */
    boolean showsEvents() {
        return withoutClient().startsWith("@events ");
    }

    boolean fromOtherClient() {
        return request.startsWith(OTHER_CLIENT);
    }

    /** The request's words, without its prefixes. */
    List<String> words() {
        List<String> words = new ArrayList<>();
        Matcher word = WORD.matcher(withoutClient().replaceFirst("^@\\S+ ", ""));
        while (word.find()) {
            Matcher series = SERIES.matcher(word.group());
            if (series.matches()) {
                IntStream.rangeClosed(Integer.parseInt(series.group(2)), Integer.parseInt(series.group(3)))
                        .forEach(number -> words.add(series.group(1) + number));
            } else {
                words.add(word.group(1) == null ? word.group() : unescape(word.group(1)));
            }
        }
        return words;
    }

    /** A reply as the transcript holds it: after the request's matcher, if it has one. */
    String describe(RespValue reply) {
        String first = withoutClient().split(" ", 2)[0];
        return (first.startsWith("@") && !showsEvents() ? ReplyMatchers.apply(first.substring(1), reply) : reply)
                .toString();
    }

    private String withoutClient() {
        return fromOtherClient() ? request.substring(OTHER_CLIENT.length()) : request;
    }

    private static String unescape(String quoted) {
        return ESCAPE.matcher(quoted).replaceAll(escape -> {
            String code = escape.group(1);
            return Matcher.quoteReplacement(
                    switch (code.charAt(0)) {
                        case 'r' -> "\r";
                        case 'n' -> "\n";
                        case 'x' -> Character.toString(Integer.parseInt(code.substring(1), 16));
                        default -> code;
                    });
        });
    }
}
