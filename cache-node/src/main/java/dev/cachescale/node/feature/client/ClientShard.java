package dev.cachescale.node.feature.client;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.hotkeys.CopyRouter;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.ClientProtocol;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/** The commands of {@link ClientProtocol} on one shard. */
public final class ClientShard implements ShardFeature {
    private static final int LONGEST_SITE = 253;

    private final NodeContext node;

    /** The encoded {@link FleetMap}, and what it was made of. */
    private byte[] map = new byte[0];

    private List<Object> mapOf = List.of();

    public ClientShard(ShardContext shard) {
        this.node = shard.node();
    }

    @Override
    public List<CommandGroup> commands() {
        return List.of(CommandGroup.of(
                "cluster",
                Command.local("cachescale|attach", 5, "Name a preferred site and a routing version", this::attach)
                        .with(Command.Flag.NO_MULTI),
                Command.local(
                        "cachescale|table",
                        2,
                        "Get the members and owners, for a client",
                        (session, args, reply) -> reply.bulk(fleetMap())),
                Command.local(
                        "cachescale|copies",
                        2,
                        "Get the places of copies, for a client",
                        (session, args, reply) -> reply.bulk(copiesOf(session).newestCopyMap()))));
    }

    /** The encoded {@link FleetMap} as of now. */
    private byte[] fleetMap() {
        RoutingTable table = node.table();
        List<Object> inputs = List.of(
                table.version(),
                node.owners().stamp(),
                node.settings().hotKeys().links());
        if (!inputs.equals(mapOf)) {
            List<FleetMap.Owner> known = IntStream.range(0, node.identity().partitions())
                    .mapToObj(partition -> {
                        Owners.Owner owner = node.owners().of(partition);
                        return owner == null
                                ? new FleetMap.Owner("", 0)
                                : new FleetMap.Owner(owner.id(), owner.epoch());
                    })
                    .toList();
            mapOf = inputs;
            map = new FleetMap(
                            table.version(),
                            table.members(),
                            known,
                            node.settings().hotKeys().links())
                    .encode();
        }
        return map;
    }

    private void attach(Session session, Args args, Reply reply) {
        int revision = ClientProtocol.REVISION;
        args.integer(2, revision, revision, "ERR this node speaks revision " + revision + " of the client protocol");
        long version = args.integer(4, 0, Long.MAX_VALUE, "ERR the routing version must be 0 or more");
        if (args.length(3) > LONGEST_SITE) {
            throw new CommandException("ERR a site's name may have " + LONGEST_SITE + " bytes");
        }
        if (session.protocol() != 3) {
            throw new CommandException("ERR CACHESCALE ATTACH needs push frames; send HELLO 3 first");
        }
        AttachedClient client = session.clientRouting() instanceof AttachedClient known
                ? known
                : new AttachedClient(node, session, copiesOf(session), this::fleetMap);
        client.attach(args.text(3, LONGEST_SITE), version);
        session.clientRouting(client);
        reply.ok();
    }

    private static CopyRouter copiesOf(Session session) {
        return Objects.requireNonNull(
                session.attachment(CopyRouter.class), "the client protocol needs the hot-key feature");
    }
}
