package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * {@code CLIENT TRACKING ON}. It first finds the connection to redirect to, if there is one. It replies once every owner
 * has the registration, so that no change after the reply goes unreported, whichever connection makes it.
 */
final class StartTracking implements MultiStepCommand {
    private enum Stage {
        NEW,
        FINDING_TARGET,
        REGISTERING
    }

    private final Tracker tracker;
    private final Session session;
    private final TrackingClient client;
    private final TrackingOptions options;
    private Stage stage = Stage.NEW;

    /** The redirect, until the client takes it over. */
    private @Nullable Redirect redirect;

    StartTracking(Tracker tracker, Session session, TrackingClient client, TrackingOptions options) {
        this.tracker = tracker;
        this.session = session;
        this.client = client;
        this.options = options;
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        if (stage == Stage.REGISTERING) {
            reply.ok();
            return true;
        }
        if (stage == Stage.NEW && options.redirect().isPresent()) {
            stage = Stage.FINDING_TARGET;
            calls.add((answer, done) -> findTarget(done));
            return false;
        }
        stage = Stage.REGISTERING;
        start();
        calls.add((answer, done) -> tracker.registrations.whenConfirmed(done));
        return false;
    }

    @Override
    public void close() {
        if (redirect != null) {
            redirect.close();
            redirect = null;
        }
    }

    private void findTarget(Runnable done) {
        tracker.registrations.open();
        redirect = tracker.redirects.open(session, options.redirect().orElseThrow());
        tracker.registrations.beginRound();
        tracker.registrations.whenConfirmed(done);
    }

    private void start() {
        if (redirect != null && redirect.targetGone()) {
            throw new CommandException("ERR The client ID you want redirect to does not exist");
        }
        if (redirect != null && !tracker.registrations.isOpen(redirect.channel())) {
            throw new CommandException(
                    "TRYAGAIN the node of the client to redirect to does not answer; tracking is unchanged");
        }
        if (options.broadcast()) {
            tracker.prefixes.requireRoom(options.effectivePrefixes());
        }
        if (redirect != null) {
            redirect.use();
        }
        client.start(options, redirect);
        redirect = null;
    }
}
