package dev.cachescale.e2e.local;

import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Target;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.ClusterTopologyRefreshOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.exceptions.JedisConnectionException;

/** Jedis, Lettuce and redis-cli  on both ports. Each reads back what it wrote before. */
final class StockClients implements AutoCloseable {
    private static final int KEYS = 200;

    /**
     * By default Lettuce 6 reads the topology once, and refuses a redirect to any node that joined later. It needs these
     * for every cluster that changes.
     */
    private static final ClusterClientOptions FOLLOWS_THE_TOPOLOGY = ClusterClientOptions.builder()
            .validateClusterNodeMembership(false)
            .topologyRefreshOptions(ClusterTopologyRefreshOptions.builder()
                    .enableAllAdaptiveRefreshTriggers()
                    .adaptiveRefreshTriggersTimeout(Duration.ofSeconds(1))
                    .build())
            .build();

    private final ClientThreads clients = new ClientThreads();
    private final List<Runnable> closers = new ArrayList<>();
    private final Map<String, Long> rounds = new ConcurrentHashMap<>();

    StockClients(Target plain, Target cluster) {
        var jedis = redis.clients.jedis.RedisClient.create(plain.host(), plain.port());
        closers.add(jedis::close);
        run(
                "jedis",
                10,
                (key, value) -> reconnecting(() -> jedis.set(key, value)),
                key -> reconnecting(() -> jedis.get(key)));

        var jedisCluster =
                redis.clients.jedis.RedisClusterClient.create(new HostAndPort(cluster.host(), cluster.port()));
        closers.add(jedisCluster::close);
        run("jedis cluster", 10, jedisCluster::set, jedisCluster::get);

        var lettuce = io.lettuce.core.RedisClient.create(RedisURI.create(plain.host(), plain.port()));
        closers.add(lettuce::shutdown);
        var commands = lettuce.connect().sync();
        run("lettuce", 10, commands::set, commands::get);

        var lettuceCluster = RedisClusterClient.create(RedisURI.create(cluster.host(), cluster.port()));
        closers.add(lettuceCluster::shutdown);
        lettuceCluster.setOptions(FOLLOWS_THE_TOPOLOGY);
        var clusterCommands = lettuceCluster.connect().sync();
        run("lettuce cluster", 10, clusterCommands::set, clusterCommands::get);

        run("redis-cli", 300, (key, value) -> cli(plain, "SET", key, value), key -> cli(cluster, "GET", key));
    }

    /** Plain Jedis never resends: when a server has closed a pooled connection, it leaves that to its caller. */
    private static String reconnecting(Supplier<String> call) {
        try {
            return call.get();
        } catch (JedisConnectionException closed) {
            return call.get();
        }
    }

    private static String cli(Target target, String... request) {
        List<String> command = new ArrayList<>(
                List.of("redis-cli", "-c", "-e", "-h", target.host(), "-p", Integer.toString(target.port())));
        command.addAll(List.of(request));
        return Programs.run(command.toArray(String[]::new)).strip();
    }

    private void run(String name, int pauseMillis, BiConsumer<String, String> set, Function<String, String> get) {
        rounds.put(name, 0L);
        clients.start(name, () -> {
            long round = rounds.get(name);
            set.accept(name + round % KEYS, "v" + round);
            long earlier = Math.max(round / 2, round - KEYS + 1);
            String found = get.apply(name + earlier % KEYS);
            if (!("v" + earlier).equals(found)) {
                throw new IllegalStateException(name + " wrote v" + earlier + " and read " + found);
            }
            rounds.put(name, round + 1);
            return clients.rest(Duration.ofMillis(pauseMillis).toNanos());
        });
    }

    /** Waits until each client has done that many more rounds, and throws what any has met. */
    void awaitRounds(int more) {
        Map<String, Long> before = Map.copyOf(rounds);
        long deadline = System.nanoTime() + Duration.ofMinutes(2).toNanos();
        while (before.entrySet().stream().anyMatch(client -> rounds.get(client.getKey()) < client.getValue() + more)) {
            if (clients.await(Duration.ofMillis(50)) || System.nanoTime() - deadline > 0) {
                clients.stop();
                throw new AssertionError("a client makes no progress: " + before + " then " + rounds);
            }
        }
    }

    @Override
    public void close() {
        try {
            clients.stop();
        } finally {
            closers.forEach(Runnable::run);
        }
    }
}
