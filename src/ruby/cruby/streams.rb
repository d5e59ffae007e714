# Descriptors 0 to 2, which Fresh lends for the length of a request, and the lines on them.
module FreshHelper
  module Streams
    # Reopening these moves a descriptor and leaves STDIN's and STDOUT's own state alone.
    SLOTS = (0..2).map { |number| IO.for_fd(number, autoclose: false) }
    NULL = File.open(File::NULL, "r+")

    # The sets in use, innermost last. The first is for threads that run between requests.
    @sets = [[NULL] * 3]

    class << self
      def push(streams) = @sets << streams

      # Runs the block on the set last pushed. One that is not `lent` stays in place afterwards.
      def use(lent)
        install(@sets.last)
        yield
      ensure
        flush
        ending = @sets.pop
        if lent || @sets.size > 1
          discard_input unless File.identical?(ending[0], @sets.last[0])
        else
          ending, @sets[0] = @sets[0], ending
        end
        install(@sets.last)
        close(ending)
      end

      # A copy of this process must not keep its parent's pipes open.
      def reset
        @sets.each { |set| close(set) }
        @sets = [[NULL] * 3]
        discard_input
        install(@sets.last)
      end

      def flush
        STDOUT.flush
      rescue SystemCallError, IOError
        nil
      end

      def write_lines(value)
        STDOUT.sync = false
        return if value.nil?

        (Enumerable === value ? value : [value]).each_entry do |entry|
          line = Array === entry ? entry.join("\t") : entry.to_s
          STDOUT.write(line, line.getbyte(-1) == 10 ? "" : "\n")
        end
        STDOUT.flush
      ensure
        STDOUT.sync = true
      end

      private

      def install(set)
        SLOTS.zip(set) { |slot, stream| slot.reopen(stream).autoclose = false }
      end

      def close(set) = set.each { |stream| stream.close unless stream.equal?(NULL) }

      # What STDIN has read ahead from one pipe must not turn up in the next.
      def discard_input
        SLOTS[0].reopen(NULL)
        STDIN.read unless STDIN.closed?
      end
    end
  end

  class InputLines
    include Enumerable

    def initialize(limit, overhead)
      @limit = limit
      @overhead = overhead
      @held = 0
    end

    def inspect = "#<lines>"

    def each(&block)
      return to_enum unless block

      input = IO.for_fd(0, autoclose: false).binmode
      pending = "".b
      while (chunk = read(input))
        pending << chunk
        next unless chunk.include?("\n")

        whole, _, pending = pending.rpartition("\n")
        Wire.lines(whole << "\n").each(&block)
      end
      Wire.lines(pending).each(&block)
      self
    end

    private

    def read(input)
      STDOUT.flush
      chunk = input.readpartial(65_536)
      @held += chunk.bytesize + chunk.count("\n") * @overhead
      raise IOError, "the lines are over capture_limit (#{@limit} bytes)" if @limit && @held > @limit

      chunk
    rescue EOFError
      nil
    end
  end
end
