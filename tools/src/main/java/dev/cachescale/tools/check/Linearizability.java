package dev.cachescale.tools.check;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether one key's history could have come from a single register that starts empty.
 *
 * <p>It sweeps through time with every state that the register could be in, and puts an operation in order only when
 * its reply forces that, as in Lowe's just-in-time linearization. The work grows with the number of operations that are
 * open at once, so those with an unknown outcome, which stay open for ever, are dealt with first. Since values are
 * unique, an unknown write that nobody saw may as well never have happened, and one that was seen ended no later than
 * its first reader. Unknown deletes are all alike, so a state only counts how many of them it has used up.
 */
public final class Linearizability {
    private final boolean mayLose;
    private final @Nullable Operation[] open = new Operation[Long.SIZE];
    private Set<State> states = Set.of(new State(Operation.MISS, 0, 0));
    private int unknownDeletes;

    /** @param ordered a bit for each open operation that has taken effect */
    private record State(String value, long ordered, int deletesUsed) {}

    private record Event(long time, boolean ends, int index) {}

    private Linearizability(boolean mayLose) {
        this.mayLose = mayLose;
    }

    /**
     * Returns the first operation that no order explains.
     *
     * @param mayLose whether the value may vanish at any time, as if deleted. It may never come back.
     */
    public static Optional<Operation> firstViolation(List<Operation> history, boolean mayLose) {
        return new Linearizability(mayLose).sweep(withoutUnknownWrites(history));
    }

    private static List<Operation> withoutUnknownWrites(List<Operation> history) {
        Map<String, Long> firstSeen = new HashMap<>();
        for (Operation operation : history) {
            if (operation.seen() != null) {
                firstSeen.merge(operation.seen(), operation.end(), Math::min);
            }
        }
        List<Operation> known = new ArrayList<>();
        for (Operation operation : history) {
            String left = operation.left();
            Long seenAt = firstSeen.get(left);
            if (operation.end() != Operation.NEVER || Operation.MISS.equals(left)) {
                known.add(operation);
            } else if (left != null && seenAt != null) {
                known.add(Operation.write(operation.start(), Math.max(operation.start(), seenAt), left));
            }
        }
        return known;
    }

    private Optional<Operation> sweep(List<Operation> history) {
        List<Event> events = new ArrayList<>();
        for (int i = 0; i < history.size(); i++) {
            events.add(new Event(history.get(i).start(), false, i));
            if (history.get(i).end() != Operation.NEVER) {
                events.add(new Event(history.get(i).end(), true, i));
            }
        }
        events.sort(Comparator.comparingLong(Event::time).thenComparing(Event::ends));
        int[] slots = new int[history.size()];
        for (Event event : events) {
            Operation operation = history.get(event.index());
            if (operation.end() == Operation.NEVER) {
                unknownDeletes++;
            } else if (!event.ends()) {
                slots[event.index()] = begin(operation);
            } else if (!end(slots[event.index()])) {
                return Optional.of(operation);
            }
        }
        return Optional.empty();
    }

    private int begin(Operation operation) {
        for (int slot = 0; slot < open.length; slot++) {
            if (open[slot] == null) {
                open[slot] = operation;
                return slot;
            }
        }
        throw new IllegalArgumentException("more than " + open.length + " operations overlap at " + operation);
    }

    /** Keeps the states in which that operation has taken effect, after any of the other open ones. */
    private boolean end(int slot) {
        long bit = 1L << slot;
        Set<State> survivors = new HashSet<>();
        Set<State> visited = new HashSet<>(states);
        Deque<State> frontier = new ArrayDeque<>(states);
        while (!frontier.isEmpty()) {
            State state = frontier.pop();
            if ((state.ordered() & bit) != 0) {
                survivors.add(new State(state.value(), state.ordered() & ~bit, state.deletesUsed()));
                continue;
            }
            for (int other = 0; other < open.length; other++) {
                State next = after(state, other);
                if (next != null && visited.add(next)) {
                    frontier.push(next);
                }
            }
        }
        open[slot] = null;
        states = survivors;
        return !survivors.isEmpty();
    }

    /** Null if the slot's operation cannot come next. */
    private @Nullable State after(State state, int slot) {
        Operation operation = open[slot];
        if (operation == null || (state.ordered() & 1L << slot) != 0) {
            return null;
        }
        String found = operation.seen() == null ? state.value() : operation.seen();
        int deletesUsed = state.deletesUsed();
        if (!found.equals(state.value())) {
            deletesUsed += mayLose ? 0 : 1;
            if (!found.equals(Operation.MISS) || deletesUsed > unknownDeletes) {
                return null;
            }
        }
        return new State(
                operation.left() == null ? found : operation.left(), state.ordered() | 1L << slot, deletesUsed);
    }
}
