import recommended from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target", "fuzz"] },
  recommended.configs.recommended,
  { files: ["bus-frontends/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
