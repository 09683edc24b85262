/** Puts each statement of a generated source on its own line, so that a report points at one. */
final class Layout {
    private Layout() {}

    static String of(String source) {
        StringBuilder text = new StringBuilder();
        int parentheses = 0;
        int indent = 0;
        for (String piece : source.replaceAll("\\s+", " ").split("(?<=[;{}])")) {
            parentheses += (int) (piece.chars().filter(c -> c == '(').count() - piece.chars().filter(c -> c == ')').count());
            indent -= piece.endsWith("}") ? 1 : 0;
            boolean startsLine = text.isEmpty() || text.charAt(text.length() - 1) == '\n';
            text.append(startsLine ? "  ".repeat(indent) + piece.strip() : piece).append(parentheses == 0 ? "\n" : "");
            indent += piece.endsWith("{") ? 1 : 0;
        }
        return text.toString();
    }
}
