package dev.cachescale.operator.plan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Chooses partitions that fill some room as exactly as a quick search can, without going over it. */
public final class SubsetSum {
    /** How many chosen partitions may be given up for a pair that fits better. */
    private static final int MOST_GIVEN_UP = 4;

    private final Snapshot fleet;
    private final List<Integer> chosen = new ArrayList<>();
    private final List<Integer> rest = new ArrayList<>();
    private final Comparator<Integer> bySize = Comparator.comparingLong(this::size);
    private long gap;

    private SubsetSum(Snapshot fleet, long room) {
        this.fleet = fleet;
        gap = room;
    }

    /**
     * Takes the candidates that fit, and then exchanges some to narrow the gap that is left.
     *
     * @param candidates partitions, the preferred ones first
     */
    public static List<Integer> fill(Snapshot fleet, long room, List<Integer> candidates) {
        SubsetSum search = new SubsetSum(fleet, room);
        for (int partition : candidates) {
            if (search.size(partition) <= search.gap) {
                search.choose(partition);
            } else {
                search.rest.add(partition);
            }
        }
        search.rest.sort(search.bySize);
        search.exchangeForLarger();
        for (int count = 1; count <= Math.min(MOST_GIVEN_UP, search.chosen.size()); count++) {
            search.exchangeForPair(count);
        }
        return search.chosen;
    }

    /** The room that a partition may take. Nodes round the size that they report down. */
    public static long size(PartitionView partition) {
        return partition.bytes() + 1;
    }

    private long size(int partition) {
        return size(fleet.partitions().get(partition));
    }

    /** Exchanges each chosen partition, the smallest first, for the largest that fits in its place. */
    private void exchangeForLarger() {
        for (int partition : chosen.stream().sorted(bySize).toList()) {
            int index = rest.size() - 1;
            while (index >= 0 && size(rest.get(index)) > size(partition) + gap) {
                index--;
            }
            if (index >= 0 && size(rest.get(index)) > size(partition)) {
                choose(rest.remove(index));
                giveUp(partition);
            }
        }
    }

    /** Exchanges the last chosen partitions for the pair that fits best in their place, if that narrows the gap. */
    private void exchangeForPair(int count) {
        List<Integer> last = List.copyOf(chosen.subList(chosen.size() - count, chosen.size()));
        long room = gap + last.stream().mapToLong(this::size).sum();
        List<Integer> pool =
                Stream.concat(rest.stream(), last.stream()).sorted(bySize).toList();
        List<Integer> best = last;
        long bestGap = gap;
        for (int low = 0, high = pool.size() - 1; low < high; ) {
            long left = room - size(pool.get(low)) - size(pool.get(high));
            if (left < 0) {
                high--;
                continue;
            }
            if (left < bestGap) {
                bestGap = left;
                best = List.of(pool.get(low), pool.get(high));
            }
            low++;
        }
        last.forEach(this::giveUp);
        rest.removeAll(best);
        best.forEach(this::choose);
    }

    private void choose(int partition) {
        chosen.add(partition);
        gap -= size(partition);
    }

    private void giveUp(int partition) {
        chosen.remove(Integer.valueOf(partition));
        gap += size(partition);
        int index = Collections.binarySearch(rest, partition, bySize);
        rest.add(index < 0 ? -index - 1 : index, partition);
    }
}
