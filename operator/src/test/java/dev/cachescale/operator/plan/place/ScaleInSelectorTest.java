package dev.cachescale.operator.plan.place;

import static dev.cachescale.operator.plan.TestFleet.LARGE;
import static dev.cachescale.operator.plan.TestFleet.SMALL;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.TestFleet;
import java.util.List;
import org.junit.jupiter.api.Test;

class ScaleInSelectorTest {
    @Test
    void thePoolsCheapestNodesGoAndOtherPoolsAreLeft() {
        TestFleet fleet =
                TestFleet.of(3, 3).bytes(p -> new int[] {200, 100, 300}[p]).join(1, LARGE);

        assertThat(choose(fleet, 2, false)).containsExactly("n1", "n0");
        assertThat(choose(fleet, 9, false)).containsExactly("n1", "n0", "n2");
    }

    @Test
    void sitesStayEven() {
        TestFleet fleet = new TestFleet()
                .join(SMALL, "a", "east")
                .join(SMALL, "b", "west")
                .join(SMALL, "c", "west");

        assertThat(choose(fleet.assign(3).bytes(p -> p), 1, false)).containsExactly("n1");
    }

    @Test
    void gatheringFreesAHostUnlessBackupsNeedIt() {
        TestFleet fleet =
                new TestFleet().join(SMALL, "a", "").join(SMALL, "a", "").join(SMALL, "b", "");
        fleet.assign(3).bytes(p -> p);

        assertThat(choose(fleet, 1, true)).containsExactly("n2");
        assertThat(choose(fleet.storage(true, true), 1, true)).containsExactly("n0");
    }

    private static List<String> choose(TestFleet fleet, int count, boolean gather) {
        return ScaleInSelector.choose(fleet.snapshot(), NodeView.MAIN_POOL, count, gather).stream()
                .map(NodeView::id)
                .toList();
    }
}
