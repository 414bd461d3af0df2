package dev.cachescale.e2e.faults;

import java.util.function.Consumer;

/** One connection with at most one request under way. */
final class Client extends SimSocket {
    /** What stands for the reply when the connection ends first. */
    static final String CLOSED = "(closed)";

    private final World world;

    private Consumer<String> onReply;

    Client(World world, SimNode node, boolean clusterPort) {
        super(world, node, clusterPort);
        this.world = world;
    }

    boolean idle() {
        return onReply == null && !closed();
    }

    /** Sends an inline command. The reply is given with its RESP framing. */
    void send(String command, Consumer<String> then) {
        onReply = then;
        transmit(command + "\r\n");
    }

    @Override
    void onInput(StringBuilder input) {
        int line = input.indexOf("\r\n");
        boolean bulk = input.charAt(0) == '$' && line > 0 && input.charAt(1) != '-';
        if (line > 0 && (!bulk || input.length() >= line + 4 + Integer.parseInt(input, 1, line, 10))) {
            String reply = input.toString();
            input.setLength(0);
            answer(reply);
        }
    }

    @Override
    void onClose() {
        answer(CLOSED);
    }

    private void answer(String reply) {
        Consumer<String> then = onReply;
        onReply = null;
        if (then != null) {
            world.time.after(0, () -> then.accept(reply));
        }
    }
}
