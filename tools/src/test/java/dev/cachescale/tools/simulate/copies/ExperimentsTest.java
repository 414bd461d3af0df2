package dev.cachescale.tools.simulate.copies;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.load.KeySequence;
import org.junit.jupiter.api.Test;

/** Short runs of the simulations. */
class ExperimentsTest {
    @Test
    void copiesTakeUpAFlashCrowd() {
        assertThat(LoadExperiment.run(false, 0.8, 0.5, 10, 1).turnedAway()).isGreaterThan(0.4);
        assertThat(LoadExperiment.run(true, 0.8, 0.5, 10, 1).turnedAway()).isLessThan(0.1);
    }

    @Test
    void clientsFindTheCopiesInTheirSites() {
        SiteExperiment.Result result = SiteExperiment.run(KeySequence.zipf(100_000, 1.2, 1), 500, 100, 1);

        assertThat(result.millis()).isLessThan(0.65 * result.ownerMillis());
        assertThat(result.bestShare()).isGreaterThan(0.98);
    }

    @Test
    void theSolverBeatsCopyingAtEveryStop() {
        Waxman graph = new Waxman(100, 0.2, 0.5, 1);
        PathExperiment.Result everywhere = PathExperiment.run(graph, PathExperiment.Rule.LRU, 2000, 0.5, 30_000, 1);
        PathExperiment.Result solved = PathExperiment.run(graph, PathExperiment.Rule.GRAPH, 2000, 0.5, 30_000, 1);

        assertThat(solved.hitRatio()).isGreaterThan(everywhere.hitRatio());
        assertThat(solved.hops()).isLessThan(everywhere.hops());
    }
}
