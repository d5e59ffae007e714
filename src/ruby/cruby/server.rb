# Answers Fresh's requests and carries calls back to it. conversation.rs and link.rs are the other end.
require "monitor"
require "socket"

module FreshHelper
  module Server
    extend Standard

    ANSWERS = %i[value error exit interrupt].freeze
    # Ctrl-C arrives twice, from the terminal and from Fresh, within this many seconds.
    ECHO = 0.1

    class << self
      def start
        Encoding.default_external = Encoding::UTF_8 if Encoding.default_external == Encoding::US_ASCII
        STDOUT.sync = true
        Shared.start
        trap(:INT) { interrupt }
        trap(:TSTP) { nil }
        connect(*[3, 4].map { |number| UNIXSocket.for_fd(number) })
        send_message(:ready, (RUBY_VERSION.split(".").map(&:to_i) <=> [3, 4]) >= 0)
        serve
      end

      def call_function(index, arguments, block)
        verb, *parts = running(false) do
          @turn.synchronize do
            send_message(:function, index, Wire::Copy.new(arguments), block)
            serve
          end
        end
        Shared.settle_status
        case verb
        when :value then parts[0]
        when :exit then exit(parts[0])
        when :interrupt then raise Interrupt
        else raise parts[2] || Object.const_get(parts[0]).new(parts[1])
        end
      end

      private

      def connect(channel, lifeline)
        @pid = Process.pid
        @channel = channel
        @sockets = [channel, lifeline].each { |socket| socket.close_on_exec = true }
        # Held while descriptors arrive, so that a fork knows of all it has to close.
        @receiving = Mutex.new
        # Held by the thread that is talking to Fresh, which listens only during a request.
        @turn = Monitor.new.tap(&:enter)
        Streams.reset
        Thread.new { watch(lifeline) }.name = "fresh"
      end

      def watch(lifeline)
        while (sockets = receive_descriptors(lifeline))
          copy = @receiving.synchronize { fork_copy }
          break become_copy(sockets) unless copy

          Process.detach(copy) if copy.positive?
          sockets.each(&:close)
        end
        exit!(0)
      end

      def fork_copy
        fork
      rescue SystemCallError
        0
      end

      def become_copy(sockets)
        %i[INT TSTP].each { |signal| trap(signal, "SYSTEM_DEFAULT") }
        @sockets.each(&:close)
        connect(*sockets)
        serve
      end

      # Answers requests until the answer to a call of our own arrives.
      def serve
        loop do
          verb, *parts, changes, released = receive_message
          Wire.release(released)
          Shared.apply(*changes.first(3)) if changes
          return [verb, *parts] if ANSWERS.include?(verb)

          finish(parts[0]) if verb == :finish
          attempt = -> { attempt(changes) { Requests.public_send(verb, *parts) } }
          send_message(*(changes ? Streams.use(changes.last, &attempt) : attempt.call), ran_code: changes)
        end
      end

      def finish(status)
        Streams.use(false) { @running = true }
        exit(status)
      end

      def attempt(runs_code, &request)
        [:value, runs_code ? give_turn { running(true) { without_jumps(&request) } } : yield]
      rescue SystemExit => e
        [:exit, e.status]
      rescue Interrupt
        [:interrupt]
      rescue Exception => e
        [:error, *describe(e).map { |part| Wire::Copy.new(part) }, e]
      end

      # A throw or a break must not skip the answer that Fresh is waiting for.
      def without_jumps
        is_jumping = true
        value = yield
        is_jumping = false
        value
      rescue Exception
        is_jumping = false
        raise
      ensure
        raise LocalJumpError, "cannot jump out of a command line" if is_jumping
      end

      def give_turn
        @turn.exit
        yield
      ensure
        @turn.enter
      end

      def describe(error)
        trace = (error.backtrace || []).take_while { |frame| !frame.match?(/\A\(internal\).*(evaluate|call)'\z/) }
        message = error.message.to_s
        near = NameError === error && !message.include?("Did you mean?") ? near_names(error) : []
        [error.class.to_s, near.empty? ? message : "#{message}\nDid you mean?  #{near.join(", ")}", trace]
      rescue StandardError
        [error.class.to_s, "(its message cannot be shown)", []]
      end

      def near_names(error)
        error.corrections
      rescue StandardError
        []
      end

      # Whether the main thread is in the user's code, where Ctrl-C may raise.
      def running(now)
        return yield unless Thread.current == Thread.main

        before = @running
        begin
          @running = now
          yield
        ensure
          @running = before
        end
      end

      def interrupt
        now = Process.clock_gettime(Process::CLOCK_MONOTONIC)
        return if !@running || (@interrupted && now - @interrupted < ECHO)

        @interrupted = now
        raise Interrupt
      end

      def send_message(*parts, ran_code: true)
        exit!(0) unless Process.pid == @pid
        Streams.flush
        parts << Wire::Copy.new(Shared.changes(ran_code))
        bytes = Wire.put("".b, "a", parts.size)
        parts.each { |part| Wire.encode(part, bytes) }
        @channel.write([bytes.bytesize].pack("Q<"), bytes)
      end

      def receive_message
        IO.select([@channel])
        @receiving.synchronize do
          streams = receive_descriptors(@channel) or exit!(0)
          Streams.push(streams) unless streams.empty?
        end
        Wire.decode(@channel.read(@channel.read(8).unpack1("Q<")))
      end

      # nil when Fresh has gone.
      def receive_descriptors(socket)
        byte, _, _, rights = socket.recvmsg(1, 0, 256, scm_rights: true)
        rights&.unix_rights || [] unless byte.nil? || byte.empty?
      rescue SystemCallError
        nil
      end
    end
  end
end

FreshHelper::Server.start
