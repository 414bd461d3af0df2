package dev.cachescale.node.command;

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
}
