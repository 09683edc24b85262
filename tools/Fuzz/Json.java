import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads bytecert's reports. Numbers and literals stay text, and so do escapes. */
final class Json {
    private final String text;
    private int at;

    private Json(String text) {
        this.text = text;
    }

    static Map<?, ?> parse(String text) {
        return (Map<?, ?>) new Json(text).value();
    }

    private char next() {
        while (" \n\r\t,:".indexOf(text.charAt(at)) >= 0) {
            at++;
        }
        return text.charAt(at);
    }

    private Object value() {
        char first = next();
        int start = at++;
        if (first == '{') {
            Map<Object, Object> object = new HashMap<>();
            while (next() != '}') {
                object.put(value(), value());
            }
            at++;
            return object;
        } else if (first == '[') {
            List<Object> array = new ArrayList<>();
            while (next() != ']') {
                array.add(value());
            }
            at++;
            return array;
        } else if (first == '"') {
            while (text.charAt(at) != '"') {
                at += text.charAt(at) == '\\' ? 2 : 1;
            }
            return text.substring(start + 1, at++);
        }
        while (" \n\r\t,]}".indexOf(text.charAt(at)) < 0) {
            at++;
        }
        return first == 'n' ? null : text.substring(start, at);
    }
}
