package dev.cachescale.node.store.type.zset;

/** Is shown members with their scores. It must not write to the store. */
@FunctionalInterface
public interface MemberVisitor {
    void visit(long address, int length, double score);
}
