"""The five prefectures' own forms, declared in the same language as the national ones."""
