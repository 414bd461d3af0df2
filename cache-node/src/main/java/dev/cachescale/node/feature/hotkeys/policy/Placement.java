package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Key;
import java.util.List;

/**
 * An owner's decision on who may hold copies of a key.
 *
 * @param epoch the owner's; of two placements of a key, the one with the higher epoch counts
 * @param holders node ids, the most recently useful first
 * @param shed the holders that are to share the reads which would else go to the owner
 */
public record Placement(Key key, long epoch, List<String> holders, List<String> shed) {}
