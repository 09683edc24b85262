import js from "@eslint/js";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-eval": "error", "no-var": "error", "prefer-const": "error" } },
  {
    files: ["tools/web/*.js"],
    languageOptions: {
      globals: { process: "readonly", Buffer: "readonly", document: "readonly", getComputedStyle: "readonly" },
    },
  },
  {
    // These are joined into one script, so it is tsc that knows which names exist.
    files: ["crates/output/src/page/*.js"],
    languageOptions: { sourceType: "script" },
    rules: {
      "no-undef": "off",
      "no-unused-vars": ["error", { vars: "local", argsIgnorePattern: "^_" }],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML", "write"].map((property) => ({
          property,
          message: "Text from the input must stay text: use el() or fill().",
        })),
      ],
    },
  },
];
