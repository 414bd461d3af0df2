package dev.cachescale.node.session;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.NodeSettings;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What one connection has told the node: its protocol, password and name, and its open transaction. */
public final class Session implements AutoCloseable {
    /** What a client may say about itself. */
    public enum Label {
        NAME,
        LIBRARY,
        LIBRARY_VERSION
    }

    /** What a feature keeps for one connection. */
    public interface Attachment {
        /** The connection has closed: cancel whatever waits or is registered for it. */
        default void sessionClosed() {}

        /** The client has sent {@code RESET}. The attachment stays. */
        default void sessionReset() {}

        /** Sets its fields and flags for {@code CLIENT LIST}. */
        default void describe(ClientFields fields) {}

        /** Ends a blocked command as its timeout would, or with an error. Returns whether one was blocked. */
        default boolean unblock(boolean withError) {
            return false;
        }
    }

    /** What a session may ask of its connection. */
    public interface Control {
        /** Sets the fields for the socket and the buffers. */
        void describe(ClientFields fields);

        /** Closes the connection at once, or when the replies to its requests so far are sent. */
        void kill(boolean afterReplies);
    }

    private final long id;
    private final boolean clusterPort;
    private final String remoteAddress;
    private final Supplier<NodeSettings> settings;
    private final Transaction transaction;
    private final PushQueue pushes;
    private final Subscriptions subscriptions = new Subscriptions();
    private final List<Attachment> attachments = new ArrayList<>(1);
    private final Map<Label, String> labels = new EnumMap<>(Label.class);

    private RequestContext context = RequestContext.DEFAULT;
    private @Nullable ClientRouting clientRouting;
    private @Nullable RequestObserver observer;
    private @Nullable Control control;
    private String lastCommand = "NULL";
    private BooleanSupplier awaitsReplies = () -> false;
    private boolean quitting;
    private boolean verified;

    /** The digest of a password that was given while none was asked for. It counts if it becomes the password. */
    private @Nullable String offered;

    /**
     * Opens a session.
     *
     * @param settings gives the node's current settings; it is asked on each request until a password is verified
     */
    public Session(
            long id,
            boolean clusterPort,
            String remoteAddress,
            BufferBudget budget,
            int maxValueBytes,
            Supplier<NodeSettings> settings) {
        this.id = id;
        this.clusterPort = clusterPort;
        this.remoteAddress = remoteAddress;
        this.settings = settings;
        transaction = new Transaction(budget, maxValueBytes);
        pushes = new PushQueue(budget, 2L * maxValueBytes, this::protocol);
    }

    public long id() {
        return id;
    }

    public boolean clusterPort() {
        return clusterPort;
    }

    public String remoteAddress() {
        return remoteAddress;
    }

    /** The context of the connection's next request. */
    public RequestContext context() {
        return context;
    }

    public int protocol() {
        return context.protocol();
    }

    /**
     * Whether the connection may send commands now. Once it has given a right password it stays in, as in Redis, when
     * that password is retired. One that gave none is shut out as soon as a password is set.
     */
    public boolean authenticated() {
        if (verified || settings.get().passwordDigests().isEmpty()) {
            return true;
        }
        verified = offered != null && isPassword(offered);
        offered = null;
        return verified;
    }

    /** Whether to close the connection once the replies so far are sent. */
    public boolean quitting() {
        return quitting;
    }

    /** Whether it has begun a transaction or watches a key, so that closing it now would fail the client's call. */
    public boolean inTransaction() {
        return transaction.isOpen() || transaction.isWatching();
    }

    /** The buffer memory that its transaction and pushes hold. */
    public long bytes() {
        return transaction.bytes() + pushes.bytes();
    }

    @Override
    public void close() {
        transaction.end();
        pushes.close();
        attachments.forEach(Attachment::sessionClosed);
        attachments.clear();
    }

    public Subscriptions subscriptions() {
        return subscriptions;
    }

    /** Whether it may send only the commands that manage subscriptions, since RESP2 cannot tell a push from a reply. */
    public boolean inSubscribedMode() {
        return subscriptions.any() && protocol() == 2;
    }

    /** Whether earlier requests of the connection are still under way, so that they may not have taken effect. */
    public boolean awaitsReplies() {
        return awaitsReplies.getAsBoolean();
    }

    public void awaitsReplies(BooleanSupplier test) {
        awaitsReplies = test;
    }

    public PushQueue pushes() {
        return pushes;
    }

    public void control(Control connection) {
        control = connection;
    }

    /** See {@link Control#kill}. */
    public void kill(boolean afterReplies) {
        if (control != null) {
            control.kill(afterReplies);
        }
    }

    /** See {@link Attachment#unblock}. */
    public boolean unblock(boolean withError) {
        return List.copyOf(attachments).stream().anyMatch(attachment -> attachment.unblock(withError));
    }

    public void lastCommand(String name) {
        lastCommand = name;
    }

    public ClientFields describe() {
        ClientFields fields = new ClientFields();
        fields.set("id", id);
        fields.set("addr", remoteAddress);
        fields.set("name", label(Label.NAME));
        fields.set("db", context.database());
        fields.set("multi", transaction.isOpen() ? transaction.queued() : -1);
        fields.set("multi-mem", transaction.bytes());
        fields.set("cmd", lastCommand);
        fields.set("user", "default");
        fields.set("resp", protocol());
        fields.set("lib-name", label(Label.LIBRARY));
        fields.set("lib-ver", label(Label.LIBRARY_VERSION));
        if (transaction.isOpen()) {
            fields.flag('x');
        }
        fields.set("sub", subscriptions.count(Subscriptions.Kind.CHANNEL));
        fields.set("psub", subscriptions.count(Subscriptions.Kind.PATTERN));
        fields.set("ssub", subscriptions.count(Subscriptions.Kind.SHARD_CHANNEL));
        if (subscriptions.any()) {
            fields.flag('P');
        }
        if (control != null) {
            control.describe(fields);
        }
        attachments.forEach(attachment -> attachment.describe(fields));
        return fields;
    }

    public void attach(Attachment attachment) {
        attachments.add(attachment);
    }

    /** Null if nothing of that type is attached. */
    public <T extends Attachment> @Nullable T attachment(Class<T> type) {
        return attachments.stream()
                .filter(type::isInstance)
                .map(type::cast)
                .findFirst()
                .orElse(null);
    }

    /** Null unless the client picks nodes by itself. That needs pushes, so it is also null under RESP2. */
    public @Nullable ClientRouting clientRouting() {
        return clientRouting != null && protocol() == 3 ? clientRouting : null;
    }

    public void clientRouting(ClientRouting routing) {
        clientRouting = routing;
    }

    /** Null unless a feature looks at each request. */
    public @Nullable RequestObserver observer() {
        return observer;
    }

    public void observer(@Nullable RequestObserver next) {
        observer = next;
    }

    public Transaction transaction() {
        return transaction;
    }

    public void protocol(int version) {
        context = context.withProtocol(version);
    }

    public void select(int database) {
        context = context.withDatabase(database);
    }

    public void quit() {
        quitting = true;
    }

    public String label(Label label) {
        return labels.getOrDefault(label, "");
    }

    public void label(Label label, String value) {
        labels.put(label, value);
    }

    /** With authentication off any password passes, so that turning it off breaks no client that still sends one. */
    public boolean signIn(byte[] password) {
        String digest = NodeSettings.digest(password);
        if (settings.get().passwordDigests().isEmpty()) {
            offered = digest;
            return true;
        }
        boolean right = isPassword(digest);
        verified |= right;
        return right;
    }

    public void reset() {
        transaction.end();
        attachments.forEach(Attachment::sessionReset);
        labels.remove(Label.NAME);
        context = RequestContext.DEFAULT;
        verified = false;
        offered = null;
    }

    private boolean isPassword(String digest) {
        byte[] given = digest.getBytes(StandardCharsets.US_ASCII);
        boolean right = false;
        for (String known : settings.get().passwordDigests()) {
            right |= MessageDigest.isEqual(given, known.getBytes(StandardCharsets.US_ASCII));
        }
        return right;
    }
}
