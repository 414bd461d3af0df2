package dev.cachescale.node.context;

import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.command.ShardView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandMonitor;
import dev.cachescale.node.stats.NodeStatistics;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A real shard's {@link ShardView}: sends its queries over the links, and answers those of other shards. */
public final class ShardQueries implements ShardView {
    private record Pending(Link link, long deadline, Buffer answer, Runnable done) {}

    private final NodeContext node;
    private final int index;
    private final Scheduler scheduler;
    private final Links links;
    private final Partitions partitions;
    private final Clients clients;
    private final CommandMonitor monitor;
    private final Map<String, QueryHandler> handlers = new HashMap<>();
    private final Map<Long, Pending> pending = new LinkedHashMap<>();
    private @Nullable CommandExecutor executor;
    private long lastId;

    public ShardQueries(
            NodeContext node, int index, Scheduler scheduler, Links links, Partitions partitions, Clients clients) {
        this.node = node;
        this.index = index;
        this.scheduler = scheduler;
        this.links = links;
        this.partitions = partitions;
        this.clients = clients;
        monitor = node.statistics().addShard(scheduler);
    }

    /** Begins to answer queries, which the executor parses. */
    public void listen(CommandExecutor parser) {
        executor = parser;
        links.on(FrameType.QUERY, this::queried);
        links.on(FrameType.QUERY_ANSWER, (from, frame) -> answered(from, frame, true));
        links.onRejected(FrameType.QUERY_ANSWER, (from, header) -> answered(from, header, false));
    }

    /** Gives up on the queries that are overdue, or whose node has left. */
    public void expire() {
        if (pending.isEmpty()) {
            return;
        }
        List<Pending> lost = new ArrayList<>();
        pending.values()
                .removeIf(
                        query -> (query.link().closed() || scheduler.now() - query.deadline() > 0) && lost.add(query));
        lost.stream()
                .map(Pending::link)
                .distinct()
                .forEach(link -> link.retract(FrameType.QUERY, id -> !pending.containsKey(id)));
        lost.forEach(query -> fail(query, silence(query.link())));
    }

    @Override
    public int index() {
        return index;
    }

    @Override
    public CommandMonitor monitor() {
        return monitor;
    }

    @Override
    public NodeStatistics statistics() {
        return node.statistics();
    }

    @Override
    public Collection<Session> sessions() {
        return clients.all();
    }

    @Override
    public @Nullable Session session(long id) {
        return clients.find(id);
    }

    @Override
    public List<Owned> partitions() {
        return partitions.all().stream()
                .filter(partition -> partition.role().owns())
                .map(partition -> new Owned(partition.index(), partition.epoch(), partition.data()))
                .toList();
    }

    @Override
    public long recentCount(int index) {
        return node.total(counters -> counters.databaseCounts[index]);
    }

    @Override
    public void onQuery(String command, QueryHandler handler) {
        handlers.put(command, handler);
    }

    @Override
    public List<Query> shardsFor(Session session) {
        List<Query> shards = new ArrayList<>();
        for (int shard = 0; shard < node.shardCount(); shard++) {
            shards.add(over(links.to(node.id(), shard)));
        }
        if (session.clusterPort() || partitions.table().table().formatLevel() < FormatLevel.DATABASES_AND_COLLECTIONS) {
            return shards;
        }
        for (Member member : partitions.table().table().voters()) {
            for (int shard = 0; shard < member.shards() && !member.id().equals(node.id()); shard++) {
                shards.add(over(
                        Objects.requireNonNull(links.to(member.id(), shard), "the links follow the shard's table")));
            }
        }
        return shards;
    }

    @Override
    public Query shardOf(long clientId) {
        return over(clients.linkTo(clientId));
    }

    /** Without a link, the query is for this shard. */
    private Query over(@Nullable Link link) {
        return (client, request, timeoutNanos) -> (answer, done) -> {
            if (link != null) {
                send(new Pending(link, scheduler.now() + timeoutNanos, answer, done), client, request, timeoutNanos);
                return;
            }
            try (Buffer copy = new Buffer(node.buffers()).put(request)) {
                answer(client, copy.address(), copy.length(), answer);
            }
            done.run();
        };
    }

    private void send(Pending query, long client, byte[] request, long timeoutNanos) {
        Link link = query.link();
        if (link.stalledNanos() > timeoutNanos) {
            fail(query, silence(link));
            return;
        }
        pending.put(++lastId, query);
        link.begin(FrameType.QUERY, 0, lastId).putLong(client).put(request);
        link.end();
    }

    private void queried(Link from, Frame frame) {
        long client = frame.readLong();
        try (Buffer answer = new Buffer(node.buffers())) {
            answer.ceiling(from.largestFrame());
            answer(client, frame.address(), frame.remaining(), answer);
            from.begin(FrameType.QUERY_ANSWER, 0, frame.id()).absorb(answer);
            from.end();
        }
    }

    private void answer(long client, long request, int length, Buffer out) {
        CommandExecutor parser = Objects.requireNonNull(executor, "it does not listen yet");
        Reply reply = new Reply().to(out, 2);
        try (RequestReader reader = parser.read(request, length)) {
            Args args = reader.next();
            QueryHandler handler = args.count() == 0
                    ? null
                    : handlers.get(parser.table().find(args).name());
            if (handler == null) {
                throw new CommandException(
                        "ERR a node of the fleet runs an older image, which cannot answer this command");
            }
            handler.answer(client, args, reply);
        } catch (CommandException error) {
            reply.replaceWith(error, 0);
        }
    }

    private void answered(Link from, Frame frame, boolean whole) {
        Pending query = pending.get(frame.id());
        if (query == null || !query.link().equals(from)) {
            return;
        }
        pending.remove(frame.id());
        if (whole && CommandException.fits(query.answer(), frame.costToMove())) {
            frame.moveRestTo(query.answer());
            query.done().run();
        } else {
            fail(query, CommandException.NO_BUFFER);
        }
    }

    private static void fail(Pending query, String error) {
        new Reply().to(query.answer(), 2).error(error);
        query.done().run();
    }

    private String silence(Link link) {
        String name = node.table().member(link.peer()).map(Member::name).orElse(link.peer());
        return "ERR node " + name + " did not answer in time, so the command may have reached only a part of the fleet;"
                + " try again, or ask one node on its cluster port";
    }
}
