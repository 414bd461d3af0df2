package dev.cachescale.tools.simulate.autoscale;

/** Makes one decision after each minute. */
interface Scaler {
    /**
     * The number of nodes to have from now on.
     *
     * @param requests of the minute that has just ended
     * @param nodes those that are paid for
     * @param serving those of them that have started
     */
    int decide(double requests, int nodes, int serving);
}
