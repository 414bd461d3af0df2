package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.builtin.server.Topology.SlotRange;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Slots;
import java.util.List;
import java.util.Map;

/** How cluster-aware clients find the nodes. On the plain port these are refused, as by a standalone Redis. */
public final class ClusterCommands {
    private final NodeView node;

    private ClusterCommands(NodeView node) {
        this.node = node;
    }

    public static CommandGroup group(NodeView node) {
        ClusterCommands cluster = new ClusterCommands(node);
        Command.OnSession ok = (session, args, reply) -> reply.ok();
        return CommandGroup.of(
                "cluster",
                row("cluster|info", 2, "Get the fleet's state", cluster::info),
                row("cluster|slots", 2, "List the runs of slots and their owners", cluster::slots),
                row("cluster|shards", 2, "List the nodes and their slots", cluster::shards),
                row("cluster|nodes", 2, "List the nodes and their slots, as text", cluster::nodes),
                row("cluster|myid", 2, "Get this node's id", (session, args, reply) -> reply.bulk(node.id())),
                row(
                        "cluster|keyslot",
                        3,
                        "Get a key's slot",
                        (session, args, reply) -> reply.integer(KeySlot.of(args, 2))),
                row("readonly", 1, "Accepted for clients that read from replicas", ok)
                        .in(AclCategory.CONNECTION)
                        .fast(),
                row("readwrite", 1, "Accepted for clients that read from replicas", ok)
                        .in(AclCategory.CONNECTION)
                        .fast(),
                row("asking", 1, "Accepted, though no node answers ASK", ok)
                        .in(AclCategory.CONNECTION)
                        .fast());
    }

    private static Command row(String name, int arity, String summary, Command.OnSession handler) {
        return Command.local(name, arity, summary, (session, args, reply) -> {
            if (!session.clusterPort()) {
                throw new CommandException("ERR This instance has cluster support disabled");
            }
            handler.run(session, args, reply);
        });
    }

    private void info(Session session, Args args, Reply reply) {
        RoutingTable table = node.table();
        Topology topology = Topology.of(node);
        int assigned = topology.ranges().isEmpty() ? 0 : Slots.COUNT;
        reply.verbatim(new InfoLines()
                .add("cluster_state", node.serving() && assigned > 0 ? "ok" : "fail")
                .add("cluster_slots_assigned", assigned)
                .add("cluster_slots_ok", assigned - topology.orphanSlots())
                .add("cluster_slots_pfail", 0)
                .add("cluster_slots_fail", topology.orphanSlots())
                .add("cluster_known_nodes", topology.members().size())
                .add(
                        "cluster_size",
                        topology.ranges().stream()
                                .map(SlotRange::owner)
                                .distinct()
                                .count())
                .add("cluster_current_epoch", table.version())
                .add("cluster_my_epoch", epoch(node.id()))
                .add("cachescale_state", table.stable() && assigned > 0 ? "stable" : "unstable")
                .add("cachescale_partitions", table.routes().size())
                .add("cachescale_open_moves", table.moves().size())
                .toString());
    }

    private void slots(Session session, Args args, Reply reply) {
        List<SlotRange> ranges = Topology.of(node).ranges();
        reply.array(ranges.size());
        for (SlotRange range : ranges) {
            reply.array(3);
            reply.integer(range.first());
            reply.integer(range.last());
            reply.array(4);
            reply.bulk(range.owner().endpoint().address());
            reply.integer(range.owner().endpoint().clusterPort());
            reply.bulk(range.owner().id());
            reply.map(0);
        }
    }

    private void shards(Session session, Args args, Reply reply) {
        Map<Member, List<SlotRange>> shards = Topology.of(node).byMember();
        reply.array(shards.size());
        shards.forEach((member, ranges) -> {
            reply.map(2);
            reply.bulk("slots");
            reply.array(2L * ranges.size());
            for (SlotRange range : ranges) {
                reply.integer(range.first());
                reply.integer(range.last());
            }
            reply.bulk("nodes");
            reply.array(1);
            Endpoint endpoint = member.endpoint();
            reply.map(endpoint.tls() ? 8 : 7);
            reply.pair("id", member.id());
            reply.pair("port", endpoint.clusterPort());
            if (endpoint.tls()) {
                reply.pair("tls-port", endpoint.clusterPort());
            }
            reply.pair("ip", endpoint.address());
            reply.pair("endpoint", endpoint.address());
            reply.pair("role", "master");
            reply.pair("replication-offset", 0);
            reply.pair("health", "online");
        });
    }

    /** An IPv6 address has no brackets here, as in Redis: clients split at the last colon. */
    private void nodes(Session session, Args args, Reply reply) {
        StringBuilder text = new StringBuilder();
        Topology.of(node).byMember().forEach((member, ranges) -> {
            Endpoint endpoint = member.endpoint();
            text.append(member.id() + " " + endpoint.address() + ":" + endpoint.clusterPort() + "@"
                            + endpoint.peerPort())
                    .append(member.id().equals(node.id()) ? " myself,master" : " master")
                    .append(" - 0 0 " + epoch(member.id()) + " connected");
            for (SlotRange range : ranges) {
                text.append(' ').append(range.first()).append(range.last() == range.first() ? "" : "-" + range.last());
            }
            text.append('\n');
        });
        reply.verbatim(text.toString());
    }

    private long epoch(String member) {
        return node.table().routes().stream()
                .filter(route -> route.owner().equals(member))
                .mapToLong(Route::epoch)
                .max()
                .orElse(0);
    }
}
