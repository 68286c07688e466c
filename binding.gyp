{
  "targets": [
    {
      "target_name": "lagwise",
      "sources": ["<!@(node scripts/native-sources.mjs)"],
      "include_dirs": ["native"],
      "dependencies": [
        "<!(node -p \"require('node-addon-api').targets\"):node_addon_api_except_all"
      ],
      "defines": ["NAPI_VERSION=8", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc": ["-std=c++20", "<!@(node scripts/native-sources.mjs --flags)"],
      "cflags_cc!": ["-std=gnu++17", "-fno-rtti", "-fno-omit-frame-pointer"],
      "libraries": ["<!@(node scripts/native-sources.mjs --libraries)"],
      "conditions": [
        # Pool threads outlive the worker that loaded the addon, so it is never unloaded.
        ["OS=='linux'", { "ldflags": ["-Wl,-z,nodelete"] }]
      ]
    }
  ]
}
