package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.ClientProtocol;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.RoutingTable;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/** The node's side of {@link ClientProtocol} for one shard's connections, and the commands that show copies to people. */
public final class ClientShard {
    private static final int LONGEST_SITE = 253;

    private final NodeView node;
    private final Owners owners;
    private final CopyDirectory directory;
    private final IdentityHashMap<Session, AttachedClient> open = new IdentityHashMap<>();
    private final Reply push = new Reply();

    /** The encoded {@link FleetMap}, and what it was made of. */
    private byte[] map = new byte[0];

    private List<Object> mapOf = List.of();

    public ClientShard(NodeView node, Owners owners, CopyDirectory directory) {
        this.node = node;
        this.owners = owners;
        this.directory = directory;
    }

    public CommandGroup commands() {
        return CommandGroup.of(
                "cluster",
                Command.local("cachescale|attach", 5, "Name a preferred site and a routing version", this::attach)
                        .with(Command.Flag.NO_MULTI),
                row(
                        "table",
                        "Get the members and owners, for a client",
                        (session, args, reply) -> reply.bulk(fleetMap())),
                row(
                        "copies",
                        "Get the places of copies, for a client",
                        (session, args, reply) -> reply.bulk(directory.snapshot.encoded)),
                row("hotkeys", "List this node's keys that have copies", (session, args, reply) -> hotKeys(reply)),
                row("stats", "Get this node's counters of copies", (session, args, reply) -> stats(reply)));
    }

    /** Pushes go to {@code out}, which must hold whole replies whenever a request is taken. */
    public AttachedClient open(Session session, Buffer out) {
        AttachedClient reader = new AttachedClient(session, out);
        open.put(session, reader);
        return reader;
    }

    public void close(AttachedClient reader) {
        open.remove(reader.session);
    }

    /** Sends the table to an attached connection whose version is stale. */
    public void update(AttachedClient reader) {
        if (reader.attached() && reader.tableVersion < node.table().version() && reader.session.authenticated()) {
            pushTable(reader);
        }
    }

    void misrouted(AttachedClient reader) {
        if (reader.ownersStamp != owners.stamp()) {
            pushTable(reader);
        }
        begin(reader, ClientProtocol.FORWARDED, 1);
    }

    void tellCopies(AttachedClient reader, CopyDirectory.Snapshot snapshot) {
        if (!snapshot.equals(reader.told)) {
            reader.told = snapshot;
            begin(reader, ClientProtocol.COPIES, 2).bulk(snapshot.encoded);
        }
    }

    private void pushTable(AttachedClient reader) {
        reader.tableVersion = node.table().version();
        reader.ownersStamp = owners.stamp();
        begin(reader, ClientProtocol.TABLE, 2).bulk(fleetMap());
    }

    private Reply begin(AttachedClient reader, String name, int elements) {
        Frames.header(reader.out, '>', elements);
        push.to(reader.out, 3).bulk(name);
        return push;
    }

    private static Command row(String name, String summary, Command.OnSession action) {
        return Command.local("cachescale|" + name, 2, summary, action);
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
        AttachedClient reader = Objects.requireNonNull(open.get(session));
        reader.site = args.text(3, LONGEST_SITE);
        reader.tableVersion = version;
        reader.locatedBy = null;
        reply.ok();
    }

    private byte[] fleetMap() {
        RoutingTable table = node.table();
        List<Object> inputs = List.of(
                table.version(), owners.stamp(), node.settings().hotKeys().links());
        if (!inputs.equals(mapOf)) {
            List<FleetMap.Owner> known = IntStream.range(0, directory.partitions)
                    .mapToObj(partition -> {
                        Owners.Owner owner = owners.of(partition);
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

    private void hotKeys(Reply reply) {
        List<HotKey> keys = directory.hotKeys();
        reply.array(keys.size());
        for (HotKey key : keys) {
            reply.map(4);
            reply.pair("key", key.key());
            reply.pair("reads_per_second", key.readsPerSecond());
            reply.pair("writes_per_second", key.writesPerSecond());
            reply.bulk("holders");
            reply.array(key.holders().size());
            key.holders().forEach(reply::bulk);
        }
    }

    private void stats(Reply reply) {
        reply.map(CopyStatistic.values().length);
        for (CopyStatistic statistic : CopyStatistic.values()) {
            reply.pair(statistic.label(), directory.totals.of(statistic::of));
        }
    }
}
