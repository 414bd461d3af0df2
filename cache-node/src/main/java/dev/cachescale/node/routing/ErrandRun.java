package dev.cachescale.node.routing;

import dev.cachescale.node.command.Calls;
import dev.cachescale.node.command.Errand;
import dev.cachescale.node.command.Job;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Call;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rounds of a connection's current {@link Errand}, and what becomes of it when one of its calls fails. */
final class ErrandRun implements Calls {
    enum Outcome {
        /** It has made new calls. */
        CONTINUES,
        REPLIED,
        /** Nothing was changed, and the client may try again. */
        REFUSED,
        /** Something may have been changed, but not all. */
        UNKNOWN
    }

    private final Router router;
    private final Call.Caller caller;
    private List<Call> answered = new ArrayList<>(0);
    private List<Call> round = new ArrayList<>(0);
    private @Nullable Errand errand;
    private int slot;
    private boolean begun;
    private boolean wrote;

    ErrandRun(Router router, Call.Caller caller) {
        this.router = router;
        this.caller = caller;
    }

    boolean active() {
        return errand != null;
    }

    boolean begun() {
        return begun;
    }

    /** Whether it must wait to begin. A round may take hundreds of calls, and thousands of connections may want one. */
    boolean heldBack() {
        return errand != null && !begun && router.calls().crowded();
    }

    void start(Errand next) {
        errand = next;
        slot = next.slot();
        wrote = false;
    }

    /** The calls of the current round. The run releases them itself. */
    List<Call> round() {
        return round;
    }

    /** Goes on, at the start or once every call of the round has its outcome. */
    Outcome step(Buffer out, int protocol) {
        begun = true;
        Outcome outcome = judgeRound(out);
        List<Call> last = round;
        round = answered;
        answered = last;
        if (outcome == Outcome.CONTINUES
                && errand != null
                && errand.step(this, router.reply().to(out, protocol))) {
            outcome = Outcome.REPLIED;
        }
        answered.forEach(router.calls()::release);
        answered.clear();
        if (outcome != Outcome.CONTINUES) {
            stop();
        }
        return outcome;
    }

    /** Ends the errand. Calls of its round that are still queued are the pipeline's to release. */
    void stop() {
        if (errand != null) {
            errand.close();
            errand = null;
        }
        begun = false;
        round.clear();
    }

    @Override
    public Buffer add(int partition, boolean writes, int protocol) {
        Call call = router.calls().take(caller);
        call.partition = partition;
        call.slot = slot;
        call.writes = writes;
        call.protocol = protocol;
        call.since = router.turn().now();
        round.add(call);
        return call.request;
    }

    @Override
    public void add(Job job) {
        add(0, false, 2);
        round.get(round.size() - 1).job = job;
    }

    @Override
    public void pause() {
        add((answer, done) -> router.turn().schedule(done, 0));
    }

    @Override
    public int answers() {
        return answered.size();
    }

    @Override
    public Buffer answer(int index) {
        return answered.get(index).answer;
    }

    private Outcome judgeRound(Buffer out) {
        boolean failed = false;
        Call redirected = null;
        for (Call call : round) {
            if (call.epoch == Pipeline.REDIRECTED) {
                redirected = slot == Errand.ANY_SLOT ? null : call;
            } else {
                wrote |= call.writes && call.state != Call.State.REFUSED;
                failed |= call.state != Call.State.ANSWERED;
            }
        }
        if (!failed && redirected == null) {
            return Outcome.CONTINUES;
        }
        if (wrote) {
            return Outcome.UNKNOWN;
        }
        if (redirected == null) {
            return Outcome.REFUSED;
        }
        out.put(redirected.answer);
        return Outcome.REPLIED;
    }
}
