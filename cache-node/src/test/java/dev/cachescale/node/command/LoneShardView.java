package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandMonitor;
import dev.cachescale.node.stats.NodeStatistics;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The view of a {@link OneShard}, whose queries reach only itself. */
final class LoneShardView implements ShardView {
    private final OneShard shard;
    private final List<Session> sessions;
    private final ManualLoop loop = new ManualLoop();
    private final NodeStatistics statistics = new NodeStatistics("self", loop);
    private final CommandMonitor monitor = statistics.addShard(new Scheduler(loop, loop, millis -> {}));
    private final Map<String, QueryHandler> handlers = new HashMap<>();

    LoneShardView(OneShard shard, List<Session> sessions) {
        this.shard = shard;
        this.sessions = sessions;
    }

    @Override
    public int index() {
        return 0;
    }

    @Override
    public CommandMonitor monitor() {
        return monitor;
    }

    @Override
    public NodeStatistics statistics() {
        return statistics;
    }

    @Override
    public Collection<Session> sessions() {
        return sessions;
    }

    @Override
    public @Nullable Session session(long id) {
        return sessions.stream()
                .filter(session -> session.id() == id)
                .findFirst()
                .orElse(null);
    }

    @Override
    public List<Owned> partitions() {
        return IntStream.range(0, shard.data.size())
                .mapToObj(partition ->
                        new Owned(partition, 1, shard.data.get(partition).databases()))
                .toList();
    }

    @Override
    public long recentCount(int index) {
        return partitions().stream()
                .map(owned -> owned.data().ifOpen(index / 2))
                .filter(Objects::nonNull)
                .mapToLong(data -> index % 2 == 0 ? data.size() : data.expiring())
                .sum();
    }

    @Override
    public void onQuery(String command, QueryHandler handler) {
        handlers.put(command, handler);
    }

    @Override
    public List<Query> shardsFor(Session session) {
        return List.of(shardOf(session.id()));
    }

    @Override
    public Query shardOf(long clientId) {
        return (client, request, timeoutNanos) -> (answer, done) -> {
            CommandExecutor executor = shard.dispatcher.executor();
            try (Buffer copy = new Buffer(shard.budget).put(request);
                    RequestReader reader = executor.read(copy.address(), copy.length())) {
                Args args = reader.next();
                Objects.requireNonNull(handlers.get(executor.table().find(args).name()))
                        .answer(client, args, new Reply().to(answer, 2));
            }
            done.run();
        };
    }
}
