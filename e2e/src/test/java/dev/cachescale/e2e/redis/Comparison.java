package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Sends each request to a fleet and to Redis, and fails at the first difference that docs/commands.md does not name. */
final class Comparison {
    private static final Set<String> UNORDERED = Set.of(
            "KEYS",
            "HKEYS",
            "HVALS",
            "SMEMBERS",
            "SINTER",
            "SUNION",
            "SDIFF",
            "SPOP",
            "SRANDMEMBER",
            "HRANDFIELD",
            "ZRANDMEMBER");
    private static final Map<String, Long> UNITS_A_SECOND =
            Map.of("TTL", 1L, "PTTL", 1000L, "EXPIRETIME", 1L, "PEXPIRETIME", 1000L);
    private static final long ABSOLUTE_FROM_SECONDS = 10_000_000_000L;
    private static final long CLOCK_SLACK_SECONDS = 60;
    private static final int HISTORY = 25;
    private static final Pattern UNPRINTABLE = Pattern.compile("[^ -~]");

    private final RespClient ours;
    private final RespClient redis;
    private final boolean spans;
    private final List<List<String>> queued = new ArrayList<>();
    private final Deque<String> history = new ArrayDeque<>();
    private final Set<String> succeeded = new TreeSet<>();
    private boolean watching;
    private boolean flushedWhileWatching;

    /** With {@code spans}, the keys are in several partitions and the port is the plain one. */
    Comparison(RespClient ours, RespClient redis, boolean spans) {
        this.ours = ours;
        this.redis = redis;
        this.spans = spans;
    }

    /** The commands that got something other than an error at least once. */
    Set<String> succeeded() {
        return succeeded;
    }

    void check(List<String> request) throws IOException {
        String name = request.get(0);
        RespValue got = ours.call(request);
        history.add(printable(request + " -> " + got));
        if (history.size() > HISTORY) {
            history.remove();
        }
        if (got.isError("CROSSSLOT")
                ? mayRefuse(name)
                : name.equals("SCAN") && got.isError("ERR Command not allowed inside")) {
            // Redis gets a request that likewise changes no key, and that affects an open transaction in the same way.
            redis.call(name.equals("EXEC") ? "DISCARD" : "REFUSED");
        } else if (name.equals("EXEC") && flushedWhileWatching && got.nil()) {
            // Redis would run the transaction if the watched keys were missing before the flush.

            redis.call("DISCARD");
        } else {
            RespValue wanted = redis.call(request);
            if (spans && name.equals("EXEC") && hasFailedMove(got)) {
                assertThat(ours.call("FLUSHALL")).isEqualTo(redis.call("FLUSHALL"));
            } else {
                assertThat(same(request, got, wanted))
                        .withFailMessage(() -> String.join("\n", history) + "\nbut Redis gave " + printable(wanted))
                        .isTrue();
            }
        }
        note(request, got);
    }

    private static String printable(Object text) {
        return UNPRINTABLE
                .matcher(text.toString())
                .replaceAll(found -> "<" + (int) found.group().charAt(0) + ">");
    }

    private boolean mayRefuse(String name) {
        return switch (name) {
            case "MSETNX", "RENAMENX" -> spans || watching;
            case "EXEC" ->
                watching
                        || (spans
                                && queued.stream()
                                        .anyMatch(
                                                request -> request.get(0)
                                                        .matches(
                                                                "RENAME|COPY|SMOVE|LMOVE|RPOPLPUSH|LMPOP|SORT|BITOP|ZMPOP|[SZ].*STORE")));
            default -> false;
        };
    }

    /**
     * What another partition refuses is put back only after the transaction's other commands, and a sort whose patterns
     * reach other partitions is refused.
     */
    private boolean hasFailedMove(RespValue replies) {
        return IntStream.range(0, replies.items().size())
                .anyMatch(i -> switch (queued.get(i).get(0)) {
                    case "SMOVE", "LMOVE", "RPOPLPUSH" -> replies.items().get(i).isError("WRONGTYPE");
                    case "SORT", "SORT_RO" -> replies.items().get(i).isError("CROSSSLOT");
                    default -> false;
                });
    }

    private void note(List<String> request, RespValue got) {
        String name = request.get(0);
        if (got.type() == '+' && got.text().equals("QUEUED")) {
            queued.add(request);
            return;
        }
        boolean ended =
                name.equals("EXEC") ? !got.isError("ERR EXEC without") : name.equals("DISCARD") && got.type() == '+';
        if (ended) {
            queued.clear();
        }
        if (got.type() != '-') {
            succeeded.add(name);
        }
        if (got.type() == '+' && name.endsWith("WATCH")) {
            watching = name.equals("WATCH");
        }
        watching &= !ended;
        flushedWhileWatching = watching && (flushedWhileWatching || (name.startsWith("FLUSH") && got.type() == '+'));
    }

    private boolean same(List<String> request, RespValue got, RespValue wanted) {
        String name = request.get(0);
        if (got.equals(wanted)) {
            return true;
        }
        if (got.type() != wanted.type()
                || got.nil() != wanted.nil()
                || got.items().size() != wanted.items().size()
                || got.type() == '-') {
            return false;
        }
        Long units = UNITS_A_SECOND.get(name);
        if (units != null) {
            return sameTime(name, Long.parseLong(got.text()), Long.parseLong(wanted.text()), units);
        }
        return switch (name) {
            case "EXEC" ->
                IntStream.range(0, got.items().size())
                        .allMatch(i -> same(
                                queued.get(i),
                                got.items().get(i),
                                wanted.items().get(i)));
            case "RANDOMKEY" -> true;
            case "HGETALL" -> sorted(got, 2).equals(sorted(wanted, 2));
            case "SCAN", "SSCAN", "HSCAN", "ZSCAN" ->
                got.items().get(0).equals(wanted.items().get(0))
                        && sorted(got.items().get(1), name.matches("[HZ]SCAN") ? 2 : 1)
                                .equals(sorted(wanted.items().get(1), name.matches("[HZ]SCAN") ? 2 : 1));
            default -> {
                int width =
                        request.contains("WITHVALUES") && got.items().stream().allMatch(item -> item.type() == '$')
                                ? 2
                                : 1;
                yield UNORDERED.contains(name) && sorted(got, width).equals(sorted(wanted, width));
            }
        };
    }

    /** Only a time that was given as absolute, and is read as such, is the same to the millisecond. */
    private static boolean sameTime(String name, long got, long wanted, long units) {
        boolean exact = wanted < 0 || got < 0 || (name.endsWith("TIME") && wanted / units > ABSOLUTE_FROM_SECONDS);
        return !exact && Math.abs(got - wanted) <= CLOCK_SLACK_SECONDS * units;
    }

    private static List<String> sorted(RespValue list, int width) {
        return IntStream.range(0, list.items().size() / width)
                .mapToObj(i -> list.items().subList(i * width, (i + 1) * width).toString())
                .sorted()
                .toList();
    }
}
