package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import java.util.List;

/**
 * Marks a command that can run when it needs several partitions. The {@code multikey} package has the strategies and
 * runs them; the table needs to know only this much.
 */
public interface CrossPartition {
    /** The command tips, which tell cluster-aware clients how to send the command to several nodes. */
    default List<String> tips(Command command) {
        return List.of();
    }

    /**
     * For a command whose options name keys that its key specs do not, as those of {@code SORT} do: the bits in which
     * their slots may differ from that of its first key. It must not throw.
     */
    default int optionSlotDifferences(Args args, int slot, boolean clusterPort) {
        return 0;
    }
}
