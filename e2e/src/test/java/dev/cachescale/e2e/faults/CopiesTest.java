package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Slots;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Copies in the simulated fleet. {@code -Dseed=N -Dseeds=M} runs other seeds. */
class CopiesTest {
    private static final List<FrameType> STEPS = List.of(
            FrameType.LEASE_REQUEST, FrameType.LEASE_GRANT, FrameType.RECALL, FrameType.RECALLED, FrameType.COPY_READ);

    @Test
    void aHotKeyIsNeverStaleOrOutOfOrderThroughEveryKindOfFault() {
        long first = Long.getLong("seed", 0);
        long count = Long.getLong("seeds", 24);
        long copyReads = LongStream.range(first, first + count)
                .map(seed -> play(seed, InjectedBug.NONE))
                .sum();
        assertThat(copyReads).isGreaterThan(500 * count);
    }

    @Test
    void aHolderThatIgnoresRecallsIsCaught() {
        assertThatThrownBy(() -> play(0, InjectedBug.NO_RECALL)).hasMessageContaining("a stale read");
    }

    @Test
    void aNewOwnerWaitsOutTheCopiesOfAHolderThatHasNotHeardOfIt() {
        LongStream.range(0, 10).forEach(CopiesTest::failOver);
    }

    @Test
    void aFrozenHolderDelaysOneWriteByOneLeaseAtMost() {
        withCopies((world, hotKeyClients) -> {
            hotKeyClients.stop();
            SimNode holder = holders(world).get(0);
            holder.process.freeze();
            long first = timeToWrite(world);
            assertThat(first).isBetween(Leases.COPY.toNanos() / 2, Leases.COPY_WAIT_OUT.toNanos() + 200 * MILLI);
            assertThat(timeToWrite(world)).isLessThan(100 * MILLI);
            holder.process.thaw();
            assertThat(ask(world, holder, "GET " + HotKeyClients.KEY)).contains("new");
        });
    }

    @Test
    void noCopyOutlivesItsKeysExpiryOrAFlush() {
        withCopies((world, hotKeyClients) -> {
            ask(world, owner(world), "SET " + HotKeyClients.KEY + " brief PX 700");
            world.time.runFor(300 * MILLI);
            assertThat(readEverywhere(world)).allMatch(reply -> reply.contains("brief"));
            world.time.runFor(400 * MILLI);
            assertThat(readEverywhere(world)).containsOnly("$-1\r\n");

            ask(world, owner(world), "SET " + HotKeyClients.KEY + " flushed");
            world.time.runFor(300 * MILLI);
            ask(world, owner(world), "FLUSHALL");
            assertThat(readEverywhere(world)).containsOnly("$-1\r\n");
        });
    }

    @Test
    void evictingAKeyRecallsItsCopies() {
        withCopies((world, hotKeyClients) -> {
            SimNode owner = owner(world);
            hotKeyClients.stop();
            long recalls = owner.metric("copy.recalls");
            for (int i = 0; i < 2000 && owner.metric("copy.recalls") == recalls; i++) {
                // Keys that were read outlast one that the store never sees read.
                String filler = "{" + HotKeyClients.KEY + "}" + i;
                Client client = new Client(world, owner, false);
                client.send(
                        "SETRANGE " + filler + " 100000 x\r\n" + ("STRLEN " + filler + "\r\n").repeat(3), reply -> {});
                world.time.runFor(MILLI / 10);
            }
            assertThat(ask(world, owner, "GET " + HotKeyClients.KEY)).isEqualTo("$-1\r\n");
            assertThat(readEverywhere(world)).containsOnly("$-1\r\n");
        });
    }

    @Test
    void aKeyThatIsWrittenAsOftenAsReadLosesItsCopies() {
        withCopies((world, hotKeyClients) -> {
            hotKeyClients.writeChance(0.5);
            world.time.runFor(2 * SECOND);
            long reads = hotKeyClients.copyReads();
            world.time.runFor(2 * SECOND);
            assertThat(holders(world)).isEmpty();
            assertThat(hotKeyClients.copyReads()).isEqualTo(reads);
        });
    }

    @Test
    void holdersGoWithAHandover() {
        withCopies((world, hotKeyClients) -> {
            SimNode source = owner(world);
            SimNode[] target = {null};
            world.onNext(FrameType.HOLDERS, (from, to) -> target[0] = to);
            world.cluster.cordoned.add(source.process.host);
            world.await("the key's partition to move", () -> target[0] != null);
            hotKeyClients.stop();
            world.await(
                    "the new owner to name holders",
                    () -> ask(world, target[0], "CACHESCALE HOTKEYS").startsWith("*1"));
            world.await("the copies to be gone", () -> holders(world).isEmpty());
        });
    }

    /** Returns the number of reads that copies answered. */
    private static long play(long seed, InjectedBug bug) {
        FaultScenario scenario = FaultScenario.of(seed);
        try (World world = new World(seed, bug, (spec, time) -> {
            spec.backups = scenario == FaultScenario.SINGLE_FAULT || time.chance(0.5) ? 1 : 0;
            spec.nodes = time.random.nextInt(3, 7);
            spec.shards = time.chance(0.3) ? 2 : 1;
            spec.sites = time.chance(0.5) ? List.of("site-0", "site-1") : List.of();
        })) {
            try {
                world.settle();
                HotKeyClients hotKeyClients = new HotKeyClients(world);
                world.time.runFor(3 * SECOND);
                Faults faults = new Faults(world);
                if (scenario == FaultScenario.CHAOS) {
                    world.onNext(
                            world.time.oneOf(STEPS), (from, to) -> faults.harm(world.time.chance(0.5) ? from : to));
                    world.time.runFor(2 * SECOND);
                }
                scenario.injectFaults(world, faults);
                faults.end();
                world.settle();
                hotKeyClients.verify();
                return hotKeyClients.copyReads();
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError(
                        "seed " + seed + ": " + e.getMessage() + "\n" + String.join("\n", world.time.log()), e);
            }
        }
    }

    /** The owner dies while a holder hears nothing. */
    private static void failOver(long seed) {
        try (World world = new World(seed, InjectedBug.NONE, (spec, time) -> {
            spec.nodes = 4;
            spec.backups = 1;
        })) {
            HotKeyClients hotKeyClients = gather(world);
            SimNode holder = world.time.oneOf(holders(world));
            hotKeyClients.writeChance(0.2);
            Faults faults = new Faults(world);
            faults.split(List.of(holder.process.host), 1, 3 * SECOND);
            faults.crash(owner(world));
            faults.end();
            hotKeyClients.verify();
        }
    }

    private static void withCopies(BiConsumer<World, HotKeyClients> test) {
        try (World world = new World(1, InjectedBug.NONE, (spec, time) -> spec.nodes = 4)) {
            test.accept(world, gather(world));
        }
    }

    private static HotKeyClients gather(World world) {
        world.settle();
        HotKeyClients hotKeyClients = new HotKeyClients(world);
        hotKeyClients.writeChance(1);
        world.time.runFor(100 * MILLI);
        hotKeyClients.writeChance(0);
        world.await("every other node to have a copy", () -> holders(world).size() == 3);
        return hotKeyClients;
    }

    private static List<SimNode> holders(World world) {
        return world.cluster.nodes().stream()
                .filter(node -> node.metric("copies") > 0)
                .toList();
    }

    private static SimNode owner(World world) {
        int partition = Slots.partitionOf(
                Slots.of(HotKeyClients.KEY.getBytes(StandardCharsets.US_ASCII)),
                world.spec().partitions());
        String id = world.table().routes().get(partition).owner();
        return world.cluster.nodes().stream()
                .filter(node -> node.id.equals(id))
                .findFirst()
                .orElseThrow();
    }

    private static List<String> readEverywhere(World world) {
        return world.cluster.nodes().stream()
                .map(node -> ask(world, node, "GET " + HotKeyClients.KEY))
                .toList();
    }

    private static long timeToWrite(World world) {
        long start = world.time.now();
        ask(world, owner(world), "SET " + HotKeyClients.KEY + " new");
        return world.time.now() - start;
    }

    private static String ask(World world, SimNode node, String command) {
        String[] reply = {null};
        new Client(world, node, false).send(command, text -> reply[0] = text);
        for (int waited = 0; reply[0] == null && waited < 20_000; waited++) {
            world.time.runFor(MILLI);
        }
        return reply[0];
    }
}
