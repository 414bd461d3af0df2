package dev.cachescale.node.partition;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.BufferBudget;
import org.junit.jupiter.api.Test;

class CallPoolTest {
    private final BufferBudget budget = new BufferBudget(1 << 20);
    private final CallPool calls = new CallPool(budget);

    @Test
    void aLateAnswerCannotFindTheNextUseOfItsCall() {
        Call first = calls.take(call -> {});
        long oldId = first.id();
        calls.release(first);

        Call second = calls.take(call -> {});

        assertThat(second).isSameAs(first);
        assertThat(calls.find(oldId)).isNull();
        assertThat(calls.find(second.id())).isSameAs(second);
    }

    @Test
    void spareCallsKeepTheirMemoryOnlyWhileCallsAreNeeded() {
        Call call = calls.take(returned -> {});
        call.request.putLong(0);
        calls.release(call);

        calls.trim();
        assertThat(budget.used()).isPositive();
        calls.trim();
        assertThat(budget.used()).isZero();
    }
}
