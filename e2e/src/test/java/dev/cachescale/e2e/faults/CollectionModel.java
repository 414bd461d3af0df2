package dev.cachescale.e2e.faults;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Draws requests on two lists and a sorted set, most likely in three partitions, and says what each must do. */
final class CollectionModel {
    /** With {@link #PADDING}, so many elements make several chunks. */
    private static final int SIZE = 120;

    private static final String PADDING = "_".repeat(200);

    /** What the three keys hold. Scores are distinct. */
    record State(List<String> queue, List<String> done, Map<String, Long> scores) {
        static final State EMPTY = new State(List.of(), List.of(), Map.of());
        static final Comparator<State> BY_SIZE = Comparator.<State>comparingInt(
                        it -> it.queue.size() + it.done.size() + it.scores.size())
                .thenComparingInt(State::hashCode);

        State copy() {
            return new State(new ArrayList<>(queue), new ArrayList<>(done), new HashMap<>(scores));
        }

        /** This state after the loss of any of its keys. */
        List<State> withLostKeys() {
            return IntStream.range(1, 8)
                    .mapToObj(lost -> new State(
                            (lost & 1) == 0 ? queue : List.of(),
                            (lost & 2) == 0 ? done : List.of(),
                            (lost & 4) == 0 ? scores : Map.of()))
                    .toList();
        }

        List<String> ranked() {
            return scores.keySet().stream()
                    .sorted(Comparator.comparing(scores::get))
                    .toList();
        }
    }

    /**
     * A request and its meaning.
     *
     * @param effect changes a state, and gives the strings and numbers of the reply
     * @param firstPart what it has changed if a fault ends it between two partitions
     */
    record Request(String command, boolean writes, Function<State, List<String>> effect, Consumer<State> firstPart) {
        String type() {
            return command.startsWith("Z") ? "sorted set" : "list";
        }
    }

    private final Timeline time;
    private final String queue;
    private final String done;
    private final String scores;
    private long stamp;

    CollectionModel(String name, Timeline time) {
        this.time = time;
        queue = name + ":queue";
        done = name + ":done";
        scores = name + ":scores";
    }

    List<Request> wholeReads() {
        return List.of(
                read("LRANGE " + queue + " 0 -1", State::queue),
                read("LRANGE " + done + " 0 -1", State::done),
                read("ZRANGE " + scores + " 0 -1 WITHSCORES", state -> withScores(state, state.ranked())));
    }

    /** @param likely the state by which it picks elements, and decides whether to grow */
    Request nextRequest(State likely) {
        if (time.chance(0.03)) {
            return time.oneOf(wholeReads());
        }
        if (time.chance(0.15)) {
            // This one also tells when the sorted set was lost, which its writes do not.
            return read("ZCARD " + scores, state -> number(state.scores.size()));
        }
        return time.chance(0.6) ? onLists(likely) : onSortedSet(likely);
    }

    private Request onLists(State likely) {
        if (likely.queue.size() < SIZE) {
            List<String> added = Stream.generate(this::element).limit(40).toList();
            return write("RPUSH " + queue + " " + String.join(" ", added), state -> {
                state.queue.addAll(added);
                return number(state.queue.size());
            });
        }
        String old = time.oneOf(likely.queue);
        String fresh = element();
        int index = time.random.nextInt(SIZE);
        return switch (time.random.nextInt(8)) {
            case 0 ->
                write("LPUSH " + queue + " " + fresh, state -> {
                    state.queue.add(0, fresh);
                    return number(state.queue.size());
                });
            case 1 -> write("LPOP " + queue + " 25", state -> take(state.queue, 25));
            case 2, 3 ->
                write("LINSERT " + queue + " BEFORE " + old + " " + fresh, state -> {
                    int at = state.queue.indexOf(old);
                    if (at >= 0) {
                        state.queue.add(at, fresh);
                    }
                    return number(at < 0 && !state.queue.isEmpty() ? -1 : state.queue.size());
                });
            case 4 -> write("LREM " + queue + " 0 " + old, state -> number(state.queue.remove(old) ? 1 : 0));
            case 5 ->
                read(
                        "LINDEX " + queue + " " + index,
                        state -> state.queue.stream().skip(index).limit(1).toList());
            default ->
                new Request(
                        "LMOVE " + queue + " " + done + " LEFT RIGHT",
                        true,
                        state -> {
                            List<String> moved = take(state.queue, 1);
                            state.done.addAll(moved);
                            return moved;
                        },
                        state -> take(state.queue, 1));
        };
    }

    private Request onSortedSet(State likely) {
        if (likely.scores.size() < SIZE) {
            return add(Stream.generate(this::element).limit(40).toList());
        }
        String old = time.oneOf(likely.ranked());
        return switch (time.random.nextInt(4)) {
            case 0 -> add(List.of(old, element()));
            case 1 -> write("ZREM " + scores + " " + old, state -> number(state.scores.remove(old) == null ? 0 : 1));
            case 2 ->
                read(
                        "ZRANK " + scores + " " + old,
                        state -> state.scores.containsKey(old)
                                ? number(state.ranked().indexOf(old))
                                : List.of());
            default ->
                write("ZPOPMIN " + scores + " 10", state -> {
                    List<String> lowest = state.ranked().stream().limit(10).toList();
                    List<String> reply = withScores(state, lowest);
                    lowest.forEach(state.scores::remove);
                    return reply;
                });
        };
    }

    private Request add(List<String> members) {
        Map<String, Long> added = new HashMap<>();
        StringBuilder command = new StringBuilder("ZADD " + scores);
        for (String member : members) {
            added.put(member, time.random.nextInt(1000) * 1_000_000L + ++stamp);
            command.append(' ').append(added.get(member)).append(' ').append(member);
        }
        return write(command.toString(), state -> {
            int before = state.scores.size();
            state.scores.putAll(added);
            return number(state.scores.size() - before);
        });
    }

    private String element() {
        return ++stamp + PADDING;
    }

    private static Request read(String command, Function<State, List<String>> reply) {
        return new Request(command, false, reply, state -> {});
    }

    private static Request write(String command, Function<State, List<String>> effect) {
        return new Request(command, true, effect, state -> {});
    }

    private static List<String> take(List<String> list, int count) {
        List<String> front = list.subList(0, Math.min(count, list.size()));
        List<String> taken = List.copyOf(front);
        front.clear();
        return taken;
    }

    private static List<String> withScores(State state, List<String> members) {
        return members.stream()
                .flatMap(member -> Stream.of(member, state.scores.get(member).toString()))
                .toList();
    }

    private static List<String> number(long value) {
        return List.of(Long.toString(value));
    }
}
