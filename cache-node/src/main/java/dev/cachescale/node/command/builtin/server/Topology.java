package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Slots;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The fleet as cluster-aware clients should see it: the members that they may connect to, and the slots of each.
 *
 * <p>Several clients refuse a topology with a gap, and would then fail for every key. So a partition that is between
 * owners is shown at the first member that is not retiring, which tells a client to try again or where to go.
 *
 * <p>A retiring member stays listed, without slots. Lettuce closes its connection to a node that leaves the list, and
 * would fail the commands that it was still being redirected for.
 *
 * @param ranges in the order of their slots
 * @param orphanSlots how many slots are between owners
 */
record Topology(List<Member> members, List<SlotRange> ranges, int orphanSlots) {
    record SlotRange(int first, int last, Member owner) {}

    static Topology of(NodeView node) {
        RoutingTable table = node.table();
        Map<String, Member> listed = new LinkedHashMap<>();
        for (Member member : table.members()) {
            if (member.state() == Member.State.ACTIVE || member.state() == Member.State.LEAVING) {
                listed.put(member.id(), member);
            }
        }
        List<Member> owners = List.copyOf(listed.values());
        List<SlotRange> ranges = new ArrayList<>();
        int partitions = owners.isEmpty() ? 0 : table.routes().size();
        int orphanSlots = 0;
        for (int partition = 0; partition < partitions; partition++) {
            orphanSlots += listed.containsKey(node.owner(partition)) ? 0 : Slots.COUNT / partitions;
            Member owner = listed.getOrDefault(node.owner(partition), owners.get(0));
            int first = Slots.firstOf(partition, partitions);
            if (partition > 0 && ranges.get(ranges.size() - 1).owner().equals(owner)) {
                first = ranges.remove(ranges.size() - 1).first();
            }
            ranges.add(new SlotRange(first, Slots.firstOf(partition + 1, partitions) - 1, owner));
        }
        return new Topology(table.voters(), ranges, orphanSlots);
    }

    /** Each member's slot ranges, also for members that have none. */
    Map<Member, List<SlotRange>> byMember() {
        Map<Member, List<SlotRange>> byMember = new LinkedHashMap<>();
        members.forEach(member -> byMember.put(member, new ArrayList<>()));
        ranges.forEach(range -> byMember.computeIfAbsent(range.owner(), owner -> new ArrayList<>())
                .add(range));
        return byMember;
    }
}
