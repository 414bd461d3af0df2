package dev.cachescale.tools.simulate.autoscale;

/**
 * What both scalers are held to.
 *
 * @param requestsPerNode what one node serves in a minute
 */
record ScalingLimits(double requestsPerNode) {
    static final int MIN_NODES = 2;
    static final int MAX_NODES = 16_384;
    static final int TARGET_PERCENT = 80;
    static final int SCALE_DOWN_MINUTES = 5;

    /** The whole minutes in which a new node is paid for and does not serve. It serves from the next minute on. */
    static final int START_MINUTES = 2;
}
