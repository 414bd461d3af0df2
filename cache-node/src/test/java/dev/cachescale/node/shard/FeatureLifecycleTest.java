package dev.cachescale.node.shard;

import static dev.cachescale.node.shard.TestNode.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ResourceUse;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.FeatureFactory;
import dev.cachescale.node.spi.FeatureReport;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.Sync;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/** A feature that the node has never heard of gets all that a shipped one does. */
class FeatureLifecycleTest {
    private final List<String> events = new ArrayList<>();

    @Test
    void aFeatureAddsCommandsAndHearsOfTablesTicksAndTheEnd() {
        try (TestNode node = new TestNode(context -> new Recording())) {
            assertThat(events).containsSubsequence("attach", "sync", "took over 0", "table");
            assertThat(node.ask(node.connect(), "GREET")).isEqualTo("+hello\r\n");

            events.clear();
            node.passWithoutOperator(SECOND);
            assertThat(events).hasSize(10).containsOnly("tick");
        }
        assertThat(events).endsWith("shard closed", "closed");
    }

    @Test
    void whatAFeatureUsesIsTheNodesOwn() {
        FeatureFactory factory = new FeatureFactory() {
            @Override
            public Feature create(NodeContext context) {
                return new Recording();
            }

            @Override
            public long reservedBytes(long memory) {
                return memory / 4;
            }
        };
        try (TestNode plain = new TestNode();
                TestNode node = new TestNode(factory)) {
            assertThat(node.shard().node().storeBudget().limit())
                    .isEqualTo(plain.shard().node().storeBudget().limit() * 3 / 4);
            assertThat(node.node().view().stats().usedMemory())
                    .isEqualTo(plain.node().view().stats().usedMemory() + 100);
            assertThat(node.sync().usage().cpuNanos()).isEqualTo(300);
        }
    }

    private final class Recording implements Feature {
        @Override
        public ShardFeature attach(ShardContext shard) {
            events.add("attach");
            return new RecordingShard();
        }

        @Override
        public void sync(@Nullable Sync orders, FeatureReport report) {
            events.add("sync");
        }

        @Override
        public ResourceUse use() {
            return new ResourceUse(100, 200, 300);
        }

        @Override
        public void close() {
            events.add("closed");
        }
    }

    private final class RecordingShard implements ShardFeature {
        @Override
        public List<CommandGroup> commands() {
            return List.of(CommandGroup.of(
                    "server", Command.local("greet", 1, "Say hello", (session, args, reply) -> reply.status("hello"))));
        }

        @Override
        public void tick() {
            events.add("tick");
        }

        @Override
        public void tableApplied() {
            events.add("table");
        }

        @Override
        public void tookOver(Partition partition) {
            events.add("took over " + partition.index());
        }

        @Override
        public void close() {
            events.add("shard closed");
        }
    }
}
