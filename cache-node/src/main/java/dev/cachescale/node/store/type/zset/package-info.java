/**
 * Sorted sets. A small one is a run of {@code PackedMembers}; a large one is a {@code RankTree} with a {@code MemberIndex}.
 *
 * <p>Imports {@code store.type} and what that may import. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type.zset;

import org.jspecify.annotations.NullMarked;
