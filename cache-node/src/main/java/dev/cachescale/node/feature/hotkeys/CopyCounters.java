package dev.cachescale.node.feature.hotkeys;

/** One shard's figures for each {@link CopyStatistic}. Only its thread writes them; others may read a stale value. */
final class CopyCounters {
    long copies;
    long copyReads;
    long copyRecalls;
    long copyWaitOuts;
    long wrongGuesses;
    long farReads;
    long crossSiteReads;
    long siteHops;
}
