package dev.cachescale.node.compatibility;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.Features;
import dev.cachescale.node.feature.spatial.SpatialSetup;
import dev.cachescale.node.feature.spatial.cache.SpatialSource;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.peer.BatchReader;
import dev.cachescale.node.peer.Transport;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.shard.Connection;
import dev.cachescale.node.shard.Node;
import dev.cachescale.node.shard.Socket;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** A real node with one shard, behind methods that take only bytes and JSON. Each release's recorder has its own copy. */
final class ScriptedNode implements Clock, Loop, AutoCloseable {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final String SPATIAL = "v1,places,id,geom,-180.0,-90.0,180.0,90.0,25,3600000,1000,name";

    private final Scheduler scheduler;
    private final Node node;
    private final Map<String, BatchReader> readers = new HashMap<>();
    private long nanosAReading;
    private long drift;

    /** {@code peers} gets the id of a peer and the bytes for it. */
    ScriptedNode(String id, long memory, boolean spatial, Scheduler scheduler, BiConsumer<String, byte[]> peers) {
        this.scheduler = scheduler;
        node = new Node(
                new Identity(SyncJson.CLUSTER_UID, id, "node", memory, SyncJson.PARTITIONS, id.hashCode()),
                this,
                List.of(this),
                (fromShard, peer, peerShard, onWritable) ->
                        new Output(bytes -> peers.accept(peer.id(), bytes)).toPeer(),
                (voter, request, onAnswer) -> {},
                Features.standard(spatial ? new SpatialSetup(SpatialSettings.decode(SPATIAL), new OnePlace()) : null));
        node.start();
    }

    /** From now on its clock moves whenever it is read, so that commands take time. */
    void takeTime() {
        nanosAReading = 1000;
    }

    void sync(String json) {
        try {
            var unused = node.sync(JSON.readValue(json, Sync.class));
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }

    void receive(String peer, byte[] batch) {
        BatchReader reader =
                readers.computeIfAbsent(peer, id -> node.shard(0).links().accept(id, 0, new Input()));
        offHeap(batch, address -> reader.feed(address, batch.length));
    }

    /** Opens a client's connection, and returns where its requests go. */
    Consumer<byte[]> connect(boolean clusterPort, Consumer<byte[]> replies) {
        Connection connection = node.shard(0).connect(new Output(replies), clusterPort, "127.0.0.1:50000");
        return request -> offHeap(request, address -> connection.received(address, request.length));
    }

    @Override
    public void close() {
        node.close();
    }

    @Override
    public long nanos() {
        drift += nanosAReading;
        return scheduler.now() + drift;
    }

    @Override
    public long unixMillis() {
        return 1_700_000_000_000L + scheduler.now() / 1_000_000;
    }

    @Override
    public long threadCpuNanos() {
        return 0;
    }

    @Override
    public void execute(Runnable task) {
        scheduler.schedule(task, 0);
    }

    @Override
    public void schedule(Runnable task, long delayNanos) {
        scheduler.schedule(task, Math.max(delayNanos, 1));
    }

    private static void offHeap(byte[] bytes, LongConsumer reader) {
        long address = Memory.allocate(bytes.length);
        Memory.write(bytes, address);
        reader.accept(address);
        Memory.free(address);
    }

    /** A connection that takes all that the node writes. */
    private record Output(Consumer<byte[]> sink) implements Socket {
        @Override
        public int write(long address, int length) {
            sink.accept(Memory.read(address, length));
            return length;
        }

        @Override
        public void reading(boolean on) {}

        @Override
        public void finish() {
            sink.accept("(closed)".getBytes(UTF_8));
        }

        @Override
        public void abort() {
            finish();
        }

        Transport toPeer() {
            return new Transport() {
                @Override
                public int version() {
                    return 1;
                }

                @Override
                public State state() {
                    return State.OPEN;
                }

                @Override
                public boolean writable() {
                    return true;
                }

                @Override
                public void write(long address, int length) {
                    Output.this.write(address, length);
                }

                @Override
                public void close() {}
            };
        }
    }

    private static final class Input implements BatchReader.Inbound {
        @Override
        public int version() {
            return 1;
        }

        @Override
        public void reading(boolean on) {}

        @Override
        public void close() {}
    }

    /** A spatial table with one point. */
    private static final class OnePlace implements SpatialSource {
        @Override
        public void read(List<Box> boxes, Sink sink) {
            byte[][] fields = {"7".getBytes(UTF_8), "point".getBytes(UTF_8), "Kyoto".getBytes(UTF_8)};
            sink.accept(new Row(new Box(135.5, 35, 135.5, 35), new byte[0], fields));
        }

        @Override
        public void check() {}

        @Override
        public DensityGrid census(Box bounds) {
            return new DensityGrid(bounds, List.of());
        }

        @Override
        public void close() {}
    }
}
