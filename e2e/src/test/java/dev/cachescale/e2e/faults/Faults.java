package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.node.peer.FrameType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** All that can be done to a {@link World}. Whatever lasts ends by itself. */
final class Faults {
    private static final List<FrameType> STEPS = List.of(
            FrameType.OPEN,
            FrameType.OPENED,
            FrameType.SLICE,
            FrameType.SLICE_ACK,
            FrameType.CHANGE,
            FrameType.CONFIRM,
            FrameType.SEAL,
            FrameType.SEAL,
            FrameType.ACCEPTED,
            FrameType.ACCEPTED);

    private final World world;
    private final Timeline time;
    private long lastEnd;
    private int revisions;
    private boolean over;

    Faults(World world) {
        this.world = world;
        time = world.time;
    }

    /** Lets the faults run out, and starts no more. */
    void end() {
        over = true;
        time.runFor(Math.max(0, lastEnd - time.now()) + MILLI);
        world.net.healAll();
    }

    /** Does something to a node at a step of a transfer, right after a table is stored, or just soon. */
    void atSomeStep(Consumer<SimNode> fault) {
        boolean[] done = {false};
        Consumer<SimNode> once = node -> {
            List<SimNode> nodes = world.cluster.nodes();
            if (!done[0] && !over && !nodes.isEmpty()) {
                done[0] = true;
                fault.accept(node == null ? time.oneOf(nodes) : node);
            }
        };
        int how = time.random.nextInt(5);
        if (how < 3) {
            FrameType step = time.oneOf(STEPS);
            world.onNext(step, (from, to) -> {
                time.log(step + " from " + from.process.name + " to " + to.process.name);
                once.accept(time.chance(0.5) ? from : to);
            });
        } else if (how == 3) {
            time.after(time.between(0, 2 * SECOND), () -> world.control.afterWrite = () -> once.accept(null));
        }
        time.after(how == 4 ? time.between(0, 3 * SECOND) : 4 * SECOND, () -> once.accept(null));
    }

    /** @param fewest the smallest fleet to ask for */
    void change(int fewest) {
        switch (time.random.nextInt(6)) {
            case 0 -> {
                time.log("a new revision");
                world.edit(spec -> spec.revision = "revision-" + ++revisions);
            }
            case 1 -> drain();

            default -> {
                int present = world.fields().nodes;
                int nodes = time.random.nextInt(fewest, 5);
                world.edit(spec -> spec.nodes = nodes < present ? nodes : nodes + 1);
                time.log("spec.nodes " + world.fields().nodes);
            }
        }
    }

    void drain() {
        String host =
                time.oneOf(world.cluster.pods().stream().map(pod -> pod.host).toList());
        time.log("drain " + host);
        world.cluster.cordoned.add(host);
    }

    void toggleBackups() {
        world.edit(spec -> spec.backups = spec.nodes == 1 ? 0 : 1 - spec.backups);
        time.log("spec.backups " + world.fields().backups);
    }

    void deletePod() {
        SimCluster.Pod pod = time.oneOf(world.cluster.pods());
        time.log("delete " + pod.name);
        world.cluster.stop(pod.name);
    }

    void deletePodByForce() {
        SimCluster.Pod pod = time.oneOf(world.cluster.pods());
        time.log("delete " + pod.name + " by force");
        world.cluster.deleteByForce(pod, time.between(0, 12 * SECOND));
    }

    void harm(SimNode node) {
        switch (time.random.nextInt(4)) {
            case 0 -> crash(node);
            case 1 -> freeze(node, span());
            default -> split(List.of(node.process.host), time.random.nextInt(4), span());
        }
    }

    void crash(SimNode node) {
        time.log("kill " + node.process.name);
        node.kill();
    }

    void crashAll() {
        world.cluster.nodes().forEach(this::crash);
    }

    void freeze(SimNode node, long span) {
        world.clients.frozen(node);
        node.process.freeze();
        during("freeze " + node.process.name, span, node.process::thaw);
    }

    /** @param way 0 cuts only what leaves these hosts, 1 only what goes to them, anything else both */
    void split(List<String> side, int way, long span) {
        List<SimNetwork.Path> paths = new ArrayList<>();
        for (String other : everywhere()) {
            for (String host : side.contains(other) ? List.<String>of() : side) {
                if (way != 1) {
                    paths.add(new SimNetwork.Path(host, other));
                }
                if (way != 0) {
                    paths.add(new SimNetwork.Path(other, host));
                }
            }
        }
        cut((way == 0 ? "mute " : way == 1 ? "deafen " : "cut off ") + side, paths, span);
    }

    /** Any split at all: hosts with no pod yet are on either side, so nodes join during it. */
    void splitAnyhow() {
        if (time.chance(0.7)) {
            split(everywhere().stream().filter(host -> time.chance(0.35)).toList(), time.random.nextInt(4), span());
            return;
        }
        List<SimNetwork.Path> paths = new ArrayList<>();
        everywhere()
                .forEach(from -> everywhere().stream()
                        .filter(to -> time.chance(0.2))
                        .forEach(to -> paths.add(new SimNetwork.Path(from, to))));
        cut("cut " + paths.size() + " paths", paths, span());
    }

    void degradeNetwork(SimNetwork.Quality quality) {
        world.net.quality(quality);
        during(quality + " network", span(), () -> world.net.quality(SimNetwork.Quality.GOOD));
    }

    /** Kills, freezes or cuts off the leader. */
    void harmOperator() {
        SimOperator leader = world.control.leader();
        if (!leader.process.running()) {
            return;
        }
        long span = time.between(100 * MILLI, 12 * SECOND);
        switch (time.random.nextInt(4)) {
            case 0 -> {
                world.kill(leader);
                during("kill " + leader.process.name, span / 4, () -> world.startOperator(leader.process.host));
            }
            case 1 -> {
                leader.process.freeze();
                during("freeze " + leader.process.name, span, leader.process::thaw);
            }
            case 2 -> {
                leader.suspend(span);
                during("suspend " + leader.process.name, span, () -> {});
            }
            default -> split(List.of(leader.process.host), 2, span);
        }
    }

    void harmStore() {
        ControlPlane control = world.control;
        switch (time.random.nextInt(4)) {
            case 0 -> {
                time.log("delete the stored table");
                control.store.delete();
            }
            case 1 -> {
                time.log("restore an old table");
                control.overwrite(time.oneOf(control.history));
            }
            default -> {
                time.log("writes fail");
                control.failingWrites = time.random.nextInt(1, 4);
            }
        }
    }

    private void cut(String what, List<SimNetwork.Path> paths, long span) {
        world.net.cut(paths);
        during(what, span, () -> world.net.heal(paths));
    }

    private void during(String what, long span, Runnable undo) {
        time.log(what + " for " + span / MILLI + " ms");
        lastEnd = Math.max(lastEnd, time.now() + span);
        time.after(span, undo);
    }

    /** Shorter than a lease, about as long as it takes to fence, or well beyond. */
    private long span() {
        return time.between(200 * MILLI, time.oneOf(List.of(5 * SECOND, 12 * SECOND, 20 * SECOND)));
    }

    private static List<String> everywhere() {
        return Stream.of(SimCluster.HOSTS, World.OPERATOR_HOSTS, List.of(SimNetwork.CONTROL_PLANE))
                .flatMap(List::stream)
                .toList();
    }
}
