package dev.cachescale.node.feature.hotkeys;

import java.util.Locale;

/** The figures about copies that a node gives in {@code CACHESCALE STATS} and as metrics. */
enum CopyStatistic {
    COPIES("Copies under lease, on all shards"),
    COPY_READS("Reads that a copy answered"),
    COPY_RECALLS("Leases on this node's keys that a change or a move recalled"),
    COPY_WAIT_OUTS("Recalls that the holder did not confirm before the lease ran out"),
    WRONG_GUESSES("Requests of attached clients that had to be forwarded"),
    FAR_READS("Reads of attached clients that had a nearer instance"),
    CROSS_SITE_READS("Reads sent to another site, or brought from one by an attached client"),
    SITE_HOPS("The links between sites that those reads crossed");

    private final String help;

    CopyStatistic(String help) {
        this.help = help;
    }

    String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    String help() {
        return help;
    }

    long of(CopyCounters counters) {
        return switch (this) {
            case COPIES -> counters.copies;
            case COPY_READS -> counters.copyReads;
            case COPY_RECALLS -> counters.copyRecalls;
            case COPY_WAIT_OUTS -> counters.copyWaitOuts;
            case WRONG_GUESSES -> counters.wrongGuesses;
            case FAR_READS -> counters.farReads;
            case CROSS_SITE_READS -> counters.crossSiteReads;
            case SITE_HOPS -> counters.siteHops;
        };
    }
}
