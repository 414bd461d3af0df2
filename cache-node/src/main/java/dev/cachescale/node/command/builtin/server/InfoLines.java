package dev.cachescale.node.command.builtin.server;

/** The {@code name:value} lines of {@code INFO} and {@code CLUSTER INFO}. */
final class InfoLines {
    private final StringBuilder text = new StringBuilder();

    InfoLines add(String name, Object value) {
        text.append(name).append(':').append(value).append("\r\n");
        return this;
    }

    @Override
    public String toString() {
        return text.toString();
    }
}
