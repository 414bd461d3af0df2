package dev.cachescale.node.store.type.fields;

/** Is shown the fields of a hash, or the members of a set with empty values. It must not write to the store. */
@FunctionalInterface
public interface FieldVisitor {
    void visit(long address, int length, long valueAddress, int valueLength);
}
