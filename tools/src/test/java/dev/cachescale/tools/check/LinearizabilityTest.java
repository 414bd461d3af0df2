package dev.cachescale.tools.check;

import static dev.cachescale.tools.check.Operation.MISS;
import static dev.cachescale.tools.check.Operation.NEVER;
import static dev.cachescale.tools.check.Operation.read;
import static dev.cachescale.tools.check.Operation.write;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class LinearizabilityTest {
    @Test
    void overlappingWritesTakeEitherOrderButOnlyOne() {
        assertThat(strict(write(0, 9, "a"), write(1, 8, "b"), read(10, 11, "a")))
                .isTrue();
        assertThat(strict(write(0, 9, "a"), write(1, 8, "b"), read(10, 11, "b")))
                .isTrue();
        assertThat(strict(write(0, 9, "a"), write(1, 8, "b"), read(10, 11, "b"), read(12, 13, "a")))
                .isFalse();
    }

    @Test
    void namesTheStaleRead() {
        Operation stale = read(4, 5, "a");

        assertThat(Linearizability.firstViolation(List.of(write(0, 1, "a"), write(2, 3, "b"), stale), true))
                .contains(stale);
    }

    @Test
    void anUnknownWriteHappensLateOrNeverButNotTwiceOrEarly() {
        Operation unknown = write(2, NEVER, "b");

        assertThat(strict(write(0, 1, "a"), unknown, read(4, 5, "a"))).isTrue();
        assertThat(strict(unknown, write(4, 5, "c"), read(6, 7, "b"))).isTrue();
        assertThat(strict(unknown, read(3, 4, "b"), write(5, 6, "c"), read(7, 8, "b")))
                .isFalse();
        assertThat(strict(read(0, 1, "b"), unknown)).isFalse();
    }

    @Test
    void anUnknownDeleteExplainsOneMiss() {
        Operation delete = write(2, NEVER, MISS);

        assertThat(strict(write(0, 1, "a"), delete, read(3, 4, MISS))).isTrue();
        assertThat(strict(write(0, 1, "a"), delete, read(3, 4, MISS), write(5, 6, "b"), read(7, 8, MISS)))
                .isFalse();
    }

    @Test
    void aCrashMayLoseAValueButNotBringItBack() {
        List<Operation> lost = List.of(write(0, 1, "a"), read(2, 3, MISS));
        List<Operation> back = List.of(write(0, 1, "a"), read(2, 3, MISS), read(4, 5, "a"));

        assertThat(Linearizability.firstViolation(lost, false)).isPresent();
        assertThat(Linearizability.firstViolation(lost, true)).isEmpty();
        assertThat(Linearizability.firstViolation(back, true)).isPresent();
    }

    @Test
    void agreesWithTryingEveryOrder() {
        SplittableRandom random = new SplittableRandom(1);
        int linearizable = 0;
        for (int round = 0; round < 5000; round++) {
            List<Operation> history = randomHistory(random);
            boolean mayLose = random.nextBoolean();
            boolean expected = someOrderExplains(history, MISS, mayLose);
            linearizable += expected ? 1 : 0;

            assertThat(Linearizability.firstViolation(history, mayLose).isEmpty())
                    .as("%s, mayLose %s", history, mayLose)
                    .isEqualTo(expected);
        }
        assertThat(linearizable).isBetween(500, 4500);
    }

    private static List<Operation> randomHistory(SplittableRandom random) {
        List<Operation> history = new ArrayList<>();
        List<String> values = new ArrayList<>(List.of(MISS));
        for (int i = 0; i < 6; i++) {
            long start = 2L * i + random.nextInt(5);
            long end = start + random.nextInt(6);
            String seen = values.get(Math.max(0, values.size() - 1 - random.nextInt(3)));
            String left = random.nextInt(4) == 0 ? MISS : "v" + i;
            Operation operation = switch (random.nextInt(6)) {
                case 0, 1 -> read(start, end, seen);
                case 2 -> new Operation(start, end, seen, left);
                case 3 -> write(start, NEVER, left);
                default -> write(start, end, left);
            };
            history.add(operation);
            if (operation.left() != null) {
                values.add(left);
            }
        }
        return history;
    }

    private static boolean someOrderExplains(List<Operation> rest, String value, boolean mayLose) {
        for (Operation next : rest) {
            String found = next.seen() == null ? value : next.seen();
            if (rest.stream().allMatch(other -> other.end() >= next.start())
                    && (found.equals(value) || (mayLose && found.equals(MISS)))) {
                List<Operation> others = new ArrayList<>(rest);
                others.remove(next);
                if (someOrderExplains(others, next.left() == null ? found : next.left(), mayLose)) {
                    return true;
                }
            }
        }
        return rest.stream().allMatch(operation -> operation.end() == NEVER);
    }

    private static boolean strict(Operation... history) {
        return Linearizability.firstViolation(List.of(history), false).isEmpty();
    }
}
