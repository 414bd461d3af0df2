package dev.cachescale.node.admin;

import dev.cachescale.node.shard.Node;
import io.quarkus.runtime.QuarkusApplication;
import io.quarkus.runtime.ShutdownEvent;
import io.quarkus.runtime.annotations.QuarkusMain;
import io.vertx.core.Vertx;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The node's process. After SIGTERM it serves on until the operator has emptied it, or it is killed. */
@Singleton
@QuarkusMain(name = "node")
public final class NodeMain implements QuarkusApplication {
    private static final Logger LOG = Logger.getLogger(NodeMain.class);
    private static final int POLL_MILLIS = 100;
    private static final Duration WARN_EVERY = Duration.ofSeconds(2);
    private static final int BAD_START = 1;
    private static final int BUG = 70;
    private static final int FENCED = 75;

    private final Vertx vertx;
    private volatile @Nullable Node running;

    NodeMain(Vertx vertx) {
        this.vertx = vertx;
    }

    @Override
    public int run(String... args) throws InterruptedException {
        Node node;
        try {
            node = start(NodeConfig.of(System.getenv()));
        } catch (IllegalArgumentException | IllegalStateException e) {
            LOG.error("Cannot start: " + e.getMessage());
            return BAD_START;
        }
        running = node;
        return exitWhenDue(node);
    }

    void holdExit(@Observes ShutdownEvent event) throws InterruptedException {
        Node node = running;
        if (node != null) {
            node.stop();
            awaitEmptied(node);
            exitWhenDue(node);
        }
    }

    private static void awaitEmptied(Node node) throws InterruptedException {
        LOG.info("Told to stop; waiting to be emptied");
        long begun = System.nanoTime();
        long warnedAt = begun;
        while (node.nextAction() == Node.NextAction.RUN) {
            Thread.sleep(POLL_MILLIS);
            // A killed process logs nothing, so the log must say beforehand what a kill would cost.
            if (System.nanoTime() - warnedAt >= WARN_EVERY.toNanos()) {
                warnedAt = System.nanoTime();
                DataAtRisk held = DataAtRisk.of(node.view());
                if (held.any()) {
                    LOG.warnf(
                            "Not emptied after %d s, and an operator last called %d s ago; if the grace period ends now, this node drops %s",
                            TimeUnit.NANOSECONDS.toSeconds(warnedAt - begun),
                            node.operatorSilence().toSeconds(),
                            held);
                }
            }
        }
        DataAtRisk held = DataAtRisk.of(node.view());
        if (node.fleetDeleted()) {
            LOG.infof("The fleet is deleted, so its data has nowhere to go; exiting, which drops %s", held);
        } else if (held.any()) {
            LOG.warnf("No longer a member of the fleet; exiting, which drops %s", held);
        } else {
            LOG.info("Emptied; exiting");
        }
    }

    /** Halts, because there is nothing to save and a signal's exit code would show as an error. */
    private static int exitWhenDue(Node node) throws InterruptedException {
        while (node.nextAction() == Node.NextAction.RUN) {
            Thread.sleep(POLL_MILLIS);
        }
        int code = node.nextAction() == Node.NextAction.RESTART ? FENCED : 0;
        if (code == FENCED) {
            LOG.error("This node was fenced, so its data may be stale; exiting, to start anew");
        }
        Runtime.getRuntime().halt(code);
        return code;
    }

    private Node start(NodeConfig config) {
        if (config.exitWithStdin()) {
            Thread watch = new Thread(NodeMain::haltAtEndOfInput, "parent-watch");
            watch.setDaemon(true);
            watch.start();
        }
        try (WarmUp warmUp = new WarmUp(NodeMain::crash)) {
            warmUp.run();
        } catch (IOException | IllegalStateException e) {
            LOG.warn("The first requests will be slow, because the warm-up on loopback failed: " + e.getMessage());
        }
        NodeServer server = new NodeServer(config, vertx, NodeMain::crash);
        // What start-up leaves alive would otherwise be copied by the first collections under load.
        System.gc();
        server.open();
        LOG.infof(
                "Node %s (%s) is up with %d shards and %d bytes",
                config.identity().name(),
                config.identity().id(),
                config.shards(),
                config.identity().memory());
        return server.node();
    }

    private static void crash(Throwable cause) {
        LOG.error("A shard failed, and could serve wrong data; exiting", cause);
        Runtime.getRuntime().halt(BUG);
    }

    private static void haltAtEndOfInput() {
        try {
            System.in.transferTo(OutputStream.nullOutputStream());
        } catch (IOException e) {
            LOG.debug("Standard input broke", e);
        }
        Runtime.getRuntime().halt(0);
    }
}
