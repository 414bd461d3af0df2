package dev.cachescale.operator.plan.backup;

import dev.cachescale.operator.plan.Assignment;
import java.util.List;
import java.util.Optional;

/**
 * The next step toward one well-placed backup for each partition. A backup changes node in two steps: one plan adds the
 * new one, and a later plan drops the old one once the new one is in sync.
 *
 * @param add partitions that have no backup come first
 * @param held why some partitions get none, and what the user can do
 */
public record BackupPlan(List<Assignment> add, List<Assignment> drop, String reason, Optional<String> held) {
    public BackupPlan {
        add = List.copyOf(add);
        drop = List.copyOf(drop);
    }

    public boolean isEmpty() {
        return add.isEmpty() && drop.isEmpty();
    }
}
