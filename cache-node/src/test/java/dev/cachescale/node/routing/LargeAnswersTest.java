package dev.cachescale.node.routing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.CallPool;
import java.util.ArrayDeque;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LargeAnswersTest {
    private final BufferBudget budget = new BufferBudget(8 << 20);
    private final CallPool calls = new CallPool(budget);
    private final Buffer out = new Buffer(budget);
    private final ArrayDeque<Call> queue = new ArrayDeque<>();
    private final LargeAnswers answers = new LargeAnswers(queue, out);

    @AfterEach
    void free() {
        calls.close();
        out.close();
    }

    @Test
    void aClientWithMuchUnreadGivesUpAReadsAnswerButNeverAWrites() {
        Call write = sent(1, true);
        Call read = sent(2, false);
        assertThat(answers.wanted(read, 1 << 20, 0, false)).isTrue();

        out.extend(5 << 20);

        assertThat(answers.wanted(read, 1 << 20, 0, false)).isFalse();
        assertThat(answers.wanted(write, 1 << 20, 0, false)).isTrue();
    }

    @Test
    void aReadCannotBeMadeAgainAfterALaterWriteToItsPartition() {
        out.putByte('+');
        Call read = sent(1, false);

        sent(2, true);
        assertThat(answers.canPostpone(read)).isTrue();
        sent(1, true);
        assertThat(answers.canPostpone(read)).isFalse();
    }

    @Test
    void laterReadsOfAPostponedReadsPartitionAreMadeAgainToo() {
        sent(1, false).postponed = true;
        Call same = answered(sent(1, false));
        Call other = answered(sent(2, false));

        assertThat(answers.undo()).isEqualTo(Long.BYTES);

        assertThat(same.state).isEqualTo(Call.State.UNSENT);
        assertThat(other.state).isEqualTo(Call.State.ANSWERED);
    }

    private Call sent(int partition, boolean writes) {
        Call call = calls.take(returned -> {});
        call.partition = partition;
        call.writes = writes;
        call.request.putByte('*');
        queue.add(call);
        return call;
    }

    private static Call answered(Call call) {
        call.answer.putLong(0);
        call.state = Call.State.ANSWERED;
        return call;
    }
}
